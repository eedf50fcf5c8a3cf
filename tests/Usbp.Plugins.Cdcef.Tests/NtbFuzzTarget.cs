namespace Usbp.Plugins.Cdcef.Tests;

/// <summary>Reads its input as a block from the host, and then sends the frames that it held back through the writer.</summary>
public static class NtbFuzzTarget
{
    public static IEnumerable<byte[]> Seeds() => [Wire.Block(Wire.Ping(8)), Wire.Block(Wire.Arp(Wire.PeerIp), Wire.Ping(100), Wire.Ping(1472))];

    public static void Run(byte[] input)
    {
        var frames = Read(input);
        Assert.True(frames.Sum(frame => frame.Length) <= input.Length, "A block yielded more than it holds.");

        const byte Stale = 0xA5;
        var (framing, buffer) = (new NcmFraming { InputSize = 2048 + (input.Length % 14336) }, new byte[NcmFraming.LargestBlock]);
        Array.Fill(buffer, Stale);
        List<byte[]> added = [];
        foreach (var frame in frames.Where(frame => frame.Length is >= 14 and <= 1514))
        {
            added.Add([.. frame.Select(value => value == Stale ? (byte)0 : value)]);
            if (!framing.Add(buffer, added[^1]))
            {
                break;
            }
        }

        if (added.Count > 0)
        {
            var block = buffer[..framing.Finish(buffer)];
            Assert.InRange(block.Length, 1, framing.InputSize);
            Assert.Equal(added, Read(block));
            Assert.DoesNotContain(Stale, block[12..BitConverter.ToUInt16(block, 10)]);
        }
    }

    private static List<byte[]> Read(byte[] block)
    {
        List<byte[]> frames = [];
        for (var reader = new NtbReader(block); reader.TryRead(out var frame);)
        {
            frames.Add(frame.ToArray());
        }

        return frames;
    }
}
