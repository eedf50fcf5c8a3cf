using System.Buffers.Binary;

namespace Usbp.Soak;

/// <summary>USB/IP clients that misbehave, against a device whose vendor interfaces are a loopback and then a source and sink.</summary>
internal sealed class BrokenUsbIpClients(UsbpProcess usbp)
{
    private const int Out = 0, In = 1, Largest = 16 << 20;
    private const int ImportReplySize = 312, HeaderSize = 48;

    private static readonly byte[] Import = [.. Words(0x01118003, 0), .. "1-1"u8, .. new byte[29]];

    private int sequence;

    public IEnumerable<(string, Func<Task>)> All =>
    [
        ("USB/IP: asks for 4 GiB", () => DroppedAsync("the limit is 16 MiB", Submit(In, Source, -1))),
        ("USB/IP: offers 2 GiB", () => DroppedAsync("the limit is 16 MiB", Submit(Out, Sink, int.MaxValue))),
        ("USB/IP: floods with small reads", () => DroppedAsync("limit of 4096", Many(1_000_000, () => Submit(In, DiskIn, 512)))),
        ("USB/IP: floods with the largest reads", () => DroppedAsync("limit of 4096", Many(1000, () => Submit(In, Source, Largest)))),
        ("USB/IP: floods with writes of each size", () => BrokenClients.ForEachSizeAsync(
            size => DroppedAsync("limit of 4096", Many(10_000, () => Write(LoopbackOut, size))))),
        ("USB/IP: floods with connections", FloodAsync),
        ("USB/IP: goes silent in a message", () => DroppedAsync("in the middle of a message", Submit(Out, Sink, Largest), new byte[100])),
        ("USB/IP: stops reading", () => DroppedAsync("read nothing", Many(7, () => Submit(In, Source, Largest)))),
        ("USB/IP: vanishes with much queued", VanishAsync),
    ];

    private int Source => usbp.Host.Device.GetInterface(UsbClass.Vendor, instance: 1).BulkIn.Address.Number;

    private int Sink => usbp.Host.Device.GetInterface(UsbClass.Vendor, instance: 1).BulkOut.Address.Number;

    /// <summary>Has nothing to send while there is no command.</summary>
    private int DiskIn => usbp.Host.Device.GetInterface(UsbClass.MassStorage).BulkIn.Address.Number;

    /// <summary>Takes little while nobody reads the echo.</summary>
    private int LoopbackOut => usbp.Host.Device.GetInterface(UsbClass.Vendor).BulkOut.Address.Number;

    private static byte[] Words(params int[] words) => [.. words.SelectMany(word => BitConverter.GetBytes(BinaryPrimitives.ReverseEndianness(word)))];

    private static IEnumerable<byte[]> Many(int count, Func<byte[]> message) => Enumerable.Range(0, count).Select(_ => message());

    private byte[] Submit(int direction, int endpoint, int length, byte[]? setup = null) =>
        [.. Words(1, ++sequence, 0x10001, direction, endpoint, 0, length, 0, 0, 0), .. setup ?? new byte[8]];

    private byte[] Write(int endpoint, int length) => [.. Submit(Out, endpoint, length), .. new byte[length]];

    /// <summary>Takes the device from the good host, and configures it.</summary>
    private async Task<RawPeer> AttachAsync()
    {
        await usbp.Host.UnplugAsync();
        using var patience = new CancellationTokenSource(Wait.Patience);
        while (true)
        {
            var peer = new RawPeer(usbp.EndPoint);
            await peer.SendAsync(Import);
            if (await peer.ReadAsync(8) is [.., 0])
            {
                await peer.SendAsync(Submit(Out, 0, 0, [0, 9, 1, 0, 0, 0, 0, 0]));
                await peer.ReadAsync(ImportReplySize + HeaderSize);
                return peer;
            }

            peer.Dispose();
            await Task.Delay(20, patience.Token);
        }
    }

    private async Task DroppedAsync(string cause, params IEnumerable<byte[]> messages)
    {
        using var peer = await AttachAsync();
        await peer.SendAsync(messages);
        await usbp.WaitForLineAsync(cause);
        await peer.WaitUntilClosedAsync();
    }

    private async Task VanishAsync()
    {
        using var peer = await AttachAsync();
        Assert.True(await peer.SendAsync([.. Many(6, () => Submit(In, Source, Largest)), Submit(Out, Sink, Largest), new byte[1 << 20]]));
        peer.Vanish();
    }

    /// <summary>Connections that never finish their handshake, while the good host has the device.</summary>
    private async Task FloodAsync()
    {
        var peers = Enumerable.Range(0, 300).Select(_ => new RawPeer(usbp.EndPoint)).ToList();
        await Task.WhenAll(peers.Select(peer => peer.SendAsync(Import[..20])));
        Assert.False(await usbp.AttachAsync(), "The flood cost the host its connection.");
        await Task.WhenAll(peers.Select(peer => peer.WaitUntilClosedAsync()));
        peers.ForEach(peer => peer.Dispose());
        Assert.False(await usbp.AttachAsync(), "The flood cost the host its connection.");
    }
}
