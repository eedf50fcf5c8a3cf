namespace Usbp.Plugins.Mass.Tests;

public sealed class FuzzTests
{
    [Fact]
    public void The_device_works_after_any_sequence()
    {
        var (random, seeds) = (new Random(2024), MassStorageFuzzTarget.Seeds().ToArray());
        for (var round = 0; round < 150; round++)
        {
            var input = (byte[])seeds[round % seeds.Length].Clone();
            for (var edits = round < seeds.Length ? 0 : random.Next(input.Length / 3); edits > 0; edits--)
            {
                input[random.Next(input.Length)] = (byte)random.Next(random.Next(2) == 0 ? 16 : 256);
            }

            if (Record.Exception(() => MassStorageFuzzTarget.Run(input)) is { } failure)
            {
                Assert.Fail($"Input {Convert.ToHexString(input)}: {failure}");
            }
        }
    }
}
