using Usbp.Testing;
using static Usbp.Controllers.Tests.RawClient;

namespace Usbp.Controllers.Tests;

/// <summary>Any bytes from a client, as its handshake and again after an import, with earlier data lying in the pooled buffers.</summary>
public static class UsbIpFuzzTarget
{
    private static readonly byte[] Secret = [.. Enumerable.Repeat((byte)0xA5, 6000)];

    /// <summary>One device for every input, as one server outlives many clients. A port for each would also run the system out of them.</summary>
    private static readonly Lazy<Task<ServedDevice>> Served = new(() => ServedDevice.StartAsync(new StreamDriver()));

    public static IEnumerable<byte[]> Seeds() =>
    [
        Words(0x01118005, 0),
        [.. Import(), .. Configure(1)],
        [.. Submit(1, In, 0, 18, setup: [0x80, 6, 0, 1, 0, 0, 18, 0]), .. Submit(2, In, 1, 700), .. Submit(3, Out, 1, 2, flags: 0x40), 1, 2, .. Unlink(4, 2)],
        [.. Submit(1, Out, 0, 0, setup: [1, 11, 1, 0, 1, 0, 0, 0]), .. Submit(2, In, 2, 4096, packets: 2), .. Words(0, 64, 0, 0, 2000, 64, 0, 0)],
    ];

    public static void Run(byte[] input) => Task.Run(() => RunAsync(input)).WaitAsync(Wait.Patience).GetAwaiter().GetResult();

    private static async Task RunAsync(byte[] input)
    {
        var served = await Served.Value;
        await SayAsync(await served.ConnectAsync(), input);
        var replies = await SayAsync(await served.AttachAsync(), [.. Submit(-1, Out, 0, 4096, setup: [0x41, 0, 0, 0, 0, 0, 0, 0x10]), .. Secret[..4096], .. Submit(-2, Out, 1, Secret.Length), .. Secret, .. input]);

        // Headers echo some of what the client said, but never sixteen bytes in a row.
        Assert.True(replies.AsSpan().IndexOf(Secret.AsSpan(0, 16)) < 0, "A reply carried an earlier transfer's data.");
        Assert.DoesNotContain(served.Log.Lines, line => line.StartsWith("Error", StringComparison.Ordinal));
        served.Log.Clear();

        await using var host = new UsbHost(served.Server.EndPoint);
        Assert.Equal(512, await host.ReadAsync((await host.EnumerateAsync()).Interfaces[0].BulkIn, new byte[512]));
    }

    private static async Task<byte[]> SayAsync(RawClient client, byte[] bytes)
    {
        using (client)
        {
            var reading = client.ReadToEndAsync();
            await client.SendAsync(bytes).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            client.FinishSending();
            return await reading;
        }
    }
}
