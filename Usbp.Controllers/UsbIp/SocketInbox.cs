using System.Net;
using System.Net.Sockets;

namespace Usbp.Controllers;

/// <summary>What a client has sent and the connection has not yet used. Only the connection's pump touches it.</summary>
/// <param name="socket">A non-blocking socket.</param>
/// <param name="patience">How long a client may pause in the middle of a message.</param>
/// <param name="beforeWaiting">Called before each read, so that the replies to a burst of requests share one write.</param>
internal sealed class SocketInbox(Socket socket, TimeSpan patience, Action beforeWaiting) : IDisposable
{
    private const int UsualSize = 256 << 10;

    /// <summary>How far past the wanted bytes a read of a large message goes: enough for the headers that follow, too little to be worth copying twice.</summary>
    private const int Overshoot = 4 << 10;

    private readonly PeerBuffers buffers = new();
    private PeerBuffers.Lease lease;
    private byte[] buffer = [];
    private AdaptiveSpinner spinner;
    private int start;
    private int end;

    public int Count => end - start;

    /// <summary>Whether the client may stay silent between messages. A host has things to ask first.</summary>
    public bool MayIdle { get; set; }

    /// <summary>Waits for <paramref name="count"/> bytes, which stay valid until the next call.</summary>
    /// <exception cref="EndOfStreamException">The client has left.</exception>
    /// <exception cref="ProtocolViolationException">It went silent.</exception>
    public Memory<byte> Peek(int count)
    {
        if (Count < count)
        {
            Fill(count);
        }

        return buffer.AsMemory(start, count);
    }

    public void Skip(int count) => start += count;

    public void Dispose()
    {
        lease.Return();
        (lease, buffer) = (default, []);
    }

    private void Fill(int count)
    {
        while (Count < count)
        {
            beforeWaiting();
            MakeRoom(count);
            var limit = Math.Min(buffer.Length, start + count + Overshoot);
            var received = socket.Receive(buffer.AsSpan(end..limit), SocketFlags.None, out var error);
            if (error != SocketError.WouldBlock)
            {
                spinner.Succeeded();
                end += received > 0 ? received : throw new EndOfStreamException();
            }
            else if (!spinner.ShouldTryAgain())
            {
                Wait();
            }
        }
    }

    private void Wait()
    {
        if (!socket.Poll(Count == 0 && MayIdle ? Timeout.InfiniteTimeSpan : patience, SelectMode.SelectRead))
        {
            throw new ProtocolViolationException($"went silent for {patience.TotalSeconds:0} s {(Count == 0 ? "after importing the device" : "in the middle of a message")}");
        }
    }

    /// <summary>Moves what is left to the front. The buffer grows only as data arrives, never on a declared length alone.</summary>
    private void MakeRoom(int count)
    {
        var size = Count == buffer.Length ? Math.Max(UsualSize, Math.Min(2 * buffer.Length, count + Overshoot))
            : count <= UsualSize && Count <= UsualSize && buffer.Length > 4 * UsualSize ? UsualSize
            : buffer.Length;
        if (size == buffer.Length && start == 0)
        {
            return;
        }

        var target = size == buffer.Length ? lease : buffers.Rent(size);
        buffer.AsSpan(start..end).CopyTo(target.Bytes);
        if (target.Bytes != buffer)
        {
            lease.Return();
        }

        (lease, buffer, start, end) = (target, target.Bytes, 0, Count);
    }
}
