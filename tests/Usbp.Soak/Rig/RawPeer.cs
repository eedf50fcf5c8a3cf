using System.Net;
using System.Net.Sockets;

namespace Usbp.Soak;

/// <summary>A connection that says exactly what it is told to, and reads only when it is told to.</summary>
internal sealed class RawPeer : IDisposable
{
    private readonly NetworkStream stream;

    public RawPeer(EndPoint server)
    {
        var socket = new Socket(server.AddressFamily, SocketType.Stream, ProtocolType.Unspecified);
        socket.Connect(server);
        stream = new(socket, ownsSocket: true);
    }

    /// <returns>False if the device closed the connection first.</returns>
    public async Task<bool> SendAsync(params IEnumerable<byte[]> messages)
    {
        try
        {
            foreach (var message in messages)
            {
                await stream.WriteAsync(message).AsTask().WaitAsync(Wait.Patience);
            }

            return true;
        }
        catch (IOException)
        {
            return false;
        }
    }

    public async Task<byte[]> ReadAsync(int count)
    {
        var bytes = new byte[count];
        await stream.ReadExactlyAsync(bytes).AsTask().WaitAsync(Wait.Patience);
        return bytes;
    }

    public async Task WaitUntilClosedAsync()
    {
        try
        {
            await stream.CopyToAsync(Stream.Null).WaitAsync(Wait.Patience);
        }
        catch (IOException)
        {
            // A reset is one way of closing.
        }
    }

    /// <summary>Ends the connection with a reset, as a killed process's does.</summary>
    public void Vanish()
    {
        stream.Socket.LingerState = new(enable: true, seconds: 0);
        stream.Socket.Close();
    }

    public void Dispose() => stream.Dispose();
}
