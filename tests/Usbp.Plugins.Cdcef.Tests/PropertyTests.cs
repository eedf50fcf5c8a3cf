namespace Usbp.Plugins.Cdcef.Tests;

public sealed class PropertyTests
{
    [Fact]
    public void No_block_breaks_the_reader_or_the_writer() => Feed(NtbFuzzTarget.Run, NtbFuzzTarget.Seeds(), rounds: 1000, reach: 40);

    [Fact]
    public void No_frame_breaks_the_peer() => Feed(PeerFuzzTarget.Run, PeerFuzzTarget.Seeds(), rounds: 80, reach: 300);

    [Fact]
    public void The_adapter_works_after_any_sequence() => Feed(EthernetFuzzTarget.Run, EthernetFuzzTarget.Seeds(), rounds: 60, reach: 60);

    /// <summary>Runs each seed, and variants of it that are cut, lengthened and changed within the first <paramref name="reach"/> bytes.</summary>
    private static void Feed(Action<byte[]> target, IEnumerable<byte[]> seeds, int rounds, int reach)
    {
        var random = new Random(7);
        foreach (var seed in seeds)
        {
            target(seed);
            for (var round = 0; round < rounds; round++)
            {
                var tail = new byte[random.Next(40)];
                random.NextBytes(tail);
                byte[] input = [.. seed[..(round % 4 == 0 ? random.Next(1, seed.Length) : seed.Length)], .. tail];
                for (var changes = random.Next(4); changes > 0; changes--)
                {
                    input[random.Next(Math.Min(reach, input.Length))] = (byte)random.Next(256);
                }

                var failure = Record.Exception(() => target(input));
                Assert.True(failure is null, $"{Convert.ToHexString(input)}: {failure}");
            }
        }
    }
}
