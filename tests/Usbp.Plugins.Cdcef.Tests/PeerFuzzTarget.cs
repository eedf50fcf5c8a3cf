namespace Usbp.Plugins.Cdcef.Tests;

/// <summary>Sends its input to the built-in peer as a frame: once as it is, and once with a right IP checksum so that it gets further.</summary>
public static class PeerFuzzTarget
{
    public static IEnumerable<byte[]> Seeds() =>
    [
        Wire.Arp(Wire.PeerIp), Wire.Ping(20), Wire.Ip(1, Wire.PeerIp, new byte[16], fragment: 0x2001), Wire.Dhcp([53, 1, 1, 255]),
        Wire.Dhcp([53, 1, 3, 50, 4, .. Wire.HostIp, 54, 4, .. Wire.PeerIp, 255]),
    ];

    public static void Run(byte[] input) =>
        Task.Run(() => RunAsync([.. input.Take(1514), .. new byte[Math.Max(0, 14 - input.Length)]])).GetAwaiter().GetResult();

    private static async Task RunAsync(byte[] frame)
    {
        await using var adapter = await PeerTests.StartAsync();
        var headerEnd = frame.Length > 14 ? 14 + (4 * (frame[14] & 15)) : 0;
        var mended = headerEnd >= 34 && headerEnd <= frame.Length
            ? [.. frame[..14], .. Wire.WithChecksum(frame[14..headerEnd], 10), .. frame[headerEnd..]]
            : frame;

        // Whatever a large echo leaves in the buffers, the answers must be the same.
        var answers = await AnswersAsync(0x00);
        Assert.Equal(answers, await AnswersAsync(0xFF));
        Assert.InRange(answers.Count, 0, 2);
        Assert.All(
            answers.Where(answer => answer[13] == 0),
            answer => Assert.Equal((0, answer.Length - 14), (Wire.Sum(answer[14..34]), (answer[16] << 8) | answer[17])));
        Assert.Null(adapter.Status.Fault);

        async Task<List<byte[]>> AnswersAsync(byte residue)
        {
            var filler = Wire.Ip(1, Wire.PeerIp, [8, 0, .. Enumerable.Repeat(residue, 1478)]);
            byte[] marker = [.. "the end"u8, .. BitConverter.GetBytes(frame.Sum(value => value))];
            await adapter.Client.SendAsync(filler);
            await adapter.ReceiveAsync();
            await adapter.Client.SendAsync([frame, mended, Wire.Ip(1, Wire.PeerIp, [8, 0, 0, 0, .. marker])]);
            List<byte[]> received = [];
            while (await adapter.ReceiveAsync() is var answer && !answer.AsSpan().EndsWith(marker))
            {
                received.Add(answer);
            }

            return received;
        }
    }
}
