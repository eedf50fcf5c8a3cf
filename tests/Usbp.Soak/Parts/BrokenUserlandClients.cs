using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;

namespace Usbp.Soak;

/// <summary>Clients of the userland socket that misbehave. One that joins is a printer, with a bulk endpoint each way.</summary>
internal sealed class BrokenUserlandClients(UsbpProcess usbp)
{
    private const int Hello = 1, Describe = 2, Started = 3, Read = 4, Write = 5, Log = 12, Unassigned = 9999;
    private const int Start = 103, Selection = 102, Configured = 105;
    private const int Largest = 16 << 20;
    private const string Printer = """{"interfaces":[{"class":7,"endpoints":[{"type":"bulk","direction":"out"},{"type":"bulk","direction":"in"}]}]}""";

    private static readonly byte[] Greeting = [.. "USBP"u8, .. Frame(Hello, """{"version":1}""")];

    private readonly UnixDomainSocketEndPoint address = new(usbp.SocketPath);
    private int outPipe;
    private int inPipe;

    public IEnumerable<(string, Func<Task>)> All =>
    [
        ("userland: offers 4 GiB", () => DroppedAsync("the limit is 16 MiB", 1, _ => Words(-1, Write))),
        ("userland: asks for 2 GiB", () => DroppedAsync("is 16 MiB", 1, id => Words(12, Read, id, outPipe, int.MaxValue))),
        ("userland: floods with small reads", () => DroppedAsync("4096 queued", 1_000_000, id => Words(12, Read, id, outPipe, 512))),
        ("userland: floods with the largest writes", () => DroppedAsync("128 MiB", 100, id => WriteFrame(id, Largest))),
        ("userland: floods with reads of each size", () => BrokenClients.ForEachSizeAsync(
            size => DroppedAsync("128 MiB", 10_000, id => Words(12, Read, id, outPipe, size)))),
        ("userland: floods with descriptions", () => DroppedAsync("at most 64 changes", 100_000, _ => Frame(Describe, Printer))),
        ("userland: floods with frames, and reads no answer", () => DroppedAsync("was dropped", 100_000, _ => Words([.. Unknown(1000)]))),
        ("userland: floods with log lines", () => VanishAsync(20_000, _ => Frame(Log, """{"text":"again"}"""))),
        ("userland: floods with connections", () => FloodAsync([.. Greeting, .. Words(1 << 20, Describe), .. new byte[1000]])),
        ("control: floods with connections", () => FloodAsync([(byte)'{', .. Enumerable.Repeat((byte)' ', 100_000)])),
        ("userland: goes silent", SilentAsync),
        ("userland: stops reading", StopReadingAsync),
        ("userland: vanishes in a frame, with much queued", () => VanishAsync(7, id => WriteFrame(id, Largest)[..^(id == 6 ? 100 : 0)])),
    ];

    private HostInterface Interface => usbp.Host.Device.GetInterface(UsbClass.Printer);

    private static byte[] Words(params int[] words) => [.. words.SelectMany(BitConverter.GetBytes)];

    private static byte[] Frame(int type, string json) => [.. Words(json.Length, type), .. Encoding.ASCII.GetBytes(json)];

    private static IEnumerable<int> Unknown(int frames) => Enumerable.Range(0, frames).SelectMany(_ => new[] { 0, Unassigned });

    private static async Task<byte[]> NextAsync(RawPeer peer, int type)
    {
        while (true)
        {
            var header = await peer.ReadAsync(8);
            var payload = await peer.ReadAsync(BitConverter.ToInt32(header));
            if (BitConverter.ToInt32(header, 4) == type)
            {
                return payload;
            }
        }
    }

    private byte[] WriteFrame(int id, int length) => [.. Words(12 + length, Write, id, inPipe, 0), .. new byte[length]];

    /// <summary>Joins the device as a good client would, and has the host configure it.</summary>
    private async Task<RawPeer> JoinAsync()
    {
        var peer = new RawPeer(address);
        await peer.SendAsync(Greeting, Frame(Describe, Printer));
        await NextAsync(peer, Start);
        await peer.SendAsync(Words(0, Started));
        await NextAsync(peer, Selection);
        await usbp.Host.WaitForDisconnectAsync().WaitAsync(Wait.Patience);
        await usbp.AttachAsync();
        var endpoints = JsonNode.Parse(await NextAsync(peer, Configured))["endpoints"];
        (outPipe, inPipe) = ((int)endpoints[0]["pipe"], (int)endpoints[1]["pipe"]);
        return peer;
    }

    private async Task DroppedAsync(string cause, int count, Func<int, byte[]> message)
    {
        using var peer = await JoinAsync();
        await peer.SendAsync(Enumerable.Range(0, count).Select(message));
        await usbp.WaitForLineAsync(cause);
        await peer.WaitUntilClosedAsync();
    }

    private async Task VanishAsync(int count, Func<int, byte[]> message)
    {
        using var peer = await JoinAsync();
        Assert.True(await peer.SendAsync(Enumerable.Range(0, count).Select(message)));
        peer.Vanish();
    }

    private async Task SilentAsync()
    {
        using var peer = await JoinAsync();
        var request = SetupPacket.In(RequestKind.Class, RequestRecipient.Interface, 1, 0, Interface.Number, 1);
        await Assert.ThrowsAsync<TransferException>(() => usbp.Host.ControlInAsync(request).WaitAsync(Wait.Patience));
        await usbp.WaitForLineAsync("did not answer a control request");
        await peer.WaitUntilClosedAsync();
    }

    private async Task StopReadingAsync()
    {
        using var peer = await JoinAsync();
        var data = new byte[1 << 20];
        Assert.False(await UsbpProcess.UntilUnpluggedAsync(async () =>
        {
            for (var id = 0; id < 1000; id++)
            {
                await peer.SendAsync(Words(12, Read, id, outPipe, data.Length));
                await usbp.Host.WriteAsync(Interface.BulkOut, data);
            }
        }));
        await usbp.WaitForLineAsync("stopped reading");
    }

    /// <summary>Connections that never finish what they begin, while the host has the device.</summary>
    private async Task FloodAsync(byte[] beginning)
    {
        var peers = Enumerable.Range(0, 300).Select(_ => new RawPeer(address)).ToList();
        await Task.WhenAll(peers.Select(peer => peer.SendAsync(beginning)));
        await Task.WhenAll(peers.Select(peer => peer.WaitUntilClosedAsync()));
        peers.ForEach(peer => peer.Dispose());
        Assert.False(await usbp.AttachAsync(), "The flood cost the host its connection.");
    }
}
