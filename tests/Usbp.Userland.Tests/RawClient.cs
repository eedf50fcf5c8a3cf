using System.Buffers.Binary;
using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;

namespace Usbp.Userland.Tests;

/// <summary>Speaks the protocol as its document gives it, with none of the product's code, and as wrongly as a test likes.</summary>
internal sealed class RawClient : IDisposable
{
    public const int Hello = 1, Describe = 2, Started = 3, Read = 4, Write = 5, Cancel = 6, Halt = 7, Reply = 8, StatusDone = 9, Wake = 10;
    public const int Personality = 11, Log = 12, Report = 13, Fault = 14;
    public const int Welcome = 101, Selection = 102, Start = 103, Configured = 105, Deconfigured = 106, Alternate = 107, Complete = 109;
    public const int Halted = 110, Control = 111, Abort = 112, Status = 113, Unsupported = 115, Closed = 116;

    public const string Pair = """[{"type":"bulk","direction":"out"},{"type":"bulk","direction":"in"}]""";

    /// <summary>A printer, so that a host can tell it from the bystander. Its second setting has an isochronous endpoint.</summary>
    public const string Usual = $$"""
        {"interfaces":[{"class":7,"endpoints":{{Pair}},"alternates":[{"class":7,"endpoints":[
        {"type":"bulk","direction":"out"},{"type":"isochronous","direction":"in","bytesPerInterval":64,"intervalMicroseconds":1000}]}]}]}
        """;

    private const int Unassigned = 9999;

    private readonly Socket socket;
    private readonly NetworkStream stream;

    /// <summary>Speaks on a connection that is open already, as a test that plays the device does.</summary>
    public RawClient(Socket connected) => (socket, stream) = (connected, new NetworkStream(connected));

    public RawClient(Rig rig)
    {
        socket = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        socket.Connect(new UnixDomainSocketEndPoint(rig.SocketPath));
        stream = new(socket);
    }

    /// <summary>The pipes of the latest period or setting that was read about, by the endpoint's place.</summary>
    public uint[] Pipes { get; private set; } = [];

    /// <summary>Sees each frame that is read, even those that a wait skips.</summary>
    public Func<Frame, Task> OnFrame { get; set; } = _ => Task.CompletedTask;

    public static byte[] Words(params long[] words) =>
        [.. words.SelectMany(word => new[] { (byte)word, (byte)(word >> 8), (byte)(word >> 16), (byte)(word >> 24) })];

    public static async Task<RawClient> GreetAsync(Rig rig)
    {
        var client = new RawClient(rig);
        await client.SendBytesAsync("USBP"u8.ToArray());
        await client.SendAsync(Hello, """{"version":1}""");
        await client.NextAsync(Welcome);
        return client;
    }

    public static async Task<RawClient> JoinAsync(Rig rig)
    {
        var client = await GreetAsync(rig);
        await client.SendAsync(Describe, Usual);
        await client.NextAsync(Start);
        await client.SendAsync(Started);
        await client.NextAsync(Selection);
        await rig.SettleAsync();
        await client.NextAsync(Configured);
        return client;
    }

    /// <returns>False if the device has closed the connection.</returns>
    public async Task<bool> SendBytesAsync(byte[] bytes)
    {
        try
        {
            await stream.WriteAsync(bytes);
            return true;
        }
        catch (IOException)
        {
            return false;
        }
    }

    public Task<bool> SendAsync(int type, params byte[] payload) => SendBytesAsync([.. Words(payload.Length, type), .. payload]);

    public Task<bool> SendAsync(int type, string json) => SendAsync(type, Encoding.UTF8.GetBytes(json));

    public void StopSending() => socket.Shutdown(SocketShutdown.Send);

    /// <summary>Reads up to a frame of this type.</summary>
    public async Task<Frame> NextAsync(int type) => await NextAsync(frame => frame.Type == type) is var found && found.Type == type
        ? found
        : throw new InvalidOperationException($"The connection ended before a frame of type {type}: {found.Json}");

    /// <summary>Reads up to a frame that matches, or the last one.</summary>
    public async Task<Frame> NextAsync(Func<Frame, bool> matches)
    {
        using var patience = new CancellationTokenSource(Wait.Patience);
        var head = new byte[8];
        while (true)
        {
            await stream.ReadExactlyAsync(head, patience.Token);
            var frame = new Frame(BinaryPrimitives.ReadInt32LittleEndian(head.AsSpan(4)), new byte[BinaryPrimitives.ReadInt32LittleEndian(head)]);
            await stream.ReadExactlyAsync(frame.Payload, patience.Token);
            Pipes = frame.Type switch
            {
                Configured => [.. frame.Json["endpoints"].AsArray().Select(endpoint => (uint)endpoint["pipe"])],
                Alternate => [.. frame.Json["pipes"].AsArray().Select(pipe => (uint)pipe)],
                _ => Pipes,
            };
            await OnFrame(frame);
            if (frame.Type == Closed || matches(frame))
            {
                return frame;
            }
        }
    }

    /// <summary>Waits until the device has dealt with all that was sent.</summary>
    /// <returns>False if it has closed the connection instead.</returns>
    public async Task<bool> SyncAsync()
    {
        await SendAsync(Unassigned);
        return (await NextAsync(frame => frame.Type == Unsupported && frame.Word(0) == Unassigned)).Type != Closed;
    }

    public async Task AssertDroppedAsync(string reason)
    {
        var closed = (await NextAsync(Closed)).Json;
        Assert.Contains(reason, (string)closed["reason"], StringComparison.Ordinal);
        Assert.True((bool)closed["error"]);
    }

    public void Dispose()
    {
        stream.Dispose();
        socket.Dispose();
    }

    internal sealed record Frame(int Type, byte[] Payload)
    {
        public JsonNode Json => JsonNode.Parse(Payload);

        public uint Word(int place) => BinaryPrimitives.ReadUInt32LittleEndian(Payload.AsSpan(4 * place));
    }
}
