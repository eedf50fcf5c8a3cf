using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Usbp.Controllers.Tests;

/// <summary>A USB/IP client that says exactly what it is told to. It shares no code with the server, so it also checks the layouts.</summary>
internal sealed class RawClient : IDisposable
{
    public const int In = 1;
    public const int Out = 0;

    private readonly Socket socket = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
    private NetworkStream stream;

    public static async Task<RawClient> ConnectAsync(IPEndPoint server, string from = "127.0.0.1")
    {
        var client = new RawClient();
        client.socket.Bind(new IPEndPoint(IPAddress.Parse(from), 0));
        await client.socket.ConnectAsync(server);
        client.stream = new NetworkStream(client.socket);
        return client;
    }

    public static byte[] Words(params int[] words) => [.. words.SelectMany(word => BitConverter.GetBytes(BinaryPrimitives.ReverseEndianness(word)))];

    public static int Word(byte[] bytes, int offset) => BinaryPrimitives.ReadInt32BigEndian(bytes.AsSpan(offset));

    public static byte[] Import(string busId = "1-1") => [.. Words(0x01118003, 0), .. Encoding.ASCII.GetBytes(busId.PadRight(32, '\0'))];

    public static byte[] Submit(int sequence, int direction, int endpoint, int length, int packets = 0, int flags = 0, byte[] setup = null) =>
        [.. Words(1, sequence, 0x10001, direction, endpoint, flags, length, 0, packets, 0), .. setup ?? new byte[8]];

    public static byte[] Unlink(int sequence, int target) => Words(2, sequence, 0x10001, 0, 0, target, 0, 0, 0, 0, 0, 0);

    public static byte[] Configure(int sequence) => Submit(sequence, Out, 0, 0, setup: [0, 9, 1, 0, 0, 0, 0, 0]);

    public async Task SendAsync(params byte[][] parts) => await stream.WriteAsync(parts.SelectMany(part => part).ToArray());

    public async Task<byte[]> ReadAsync(int count)
    {
        var bytes = new byte[count];
        await stream.ReadExactlyAsync(bytes).AsTask().WaitAsync(Wait.Patience);
        return bytes;
    }

    public async Task<(int Command, int Sequence, int Status, int Length)> ReadReplyAsync()
    {
        var header = await ReadAsync(48);
        Assert.Equal(new byte[12], header[8..20]);
        return (Word(header, 0), Word(header, 4), Word(header, 20), Word(header, 24));
    }

    /// <summary>Reads until the server closes the connection.</summary>
    public async Task<byte[]> ReadToEndAsync()
    {
        var all = new MemoryStream();
        try
        {
            await stream.CopyToAsync(all).WaitAsync(Wait.Patience);
        }
        catch (IOException)
        {
            // A reset is one way of closing.
        }

        return all.ToArray();
    }

    public void FinishSending() => SocketLink.ShutDown(socket, SocketShutdown.Send);

    public void Vanish()
    {
        socket.LingerState = new LingerOption(enable: true, seconds: 0);
        socket.Close();
    }

    public void Dispose() => socket.Dispose();
}
