using System.Buffers;
using System.Net.Sockets;

namespace Usbp.Controllers;

/// <summary>
/// Replies on their way to a client. Writing never blocks: what the socket will not take yet waits here, and a thread that starts
/// only then sends it.
/// </summary>
/// <remarks>Every member expects <paramref name="gate"/> to be held.</remarks>
/// <param name="socket">A non-blocking socket.</param>
/// <param name="gate">The bus's lock, which thereby also orders the replies.</param>
/// <param name="patience">How long a client may read nothing while replies wait.</param>
/// <param name="stalled">Hears that the client has stopped reading.</param>
internal sealed class SocketOutbox(Socket socket, Lock gate, TimeSpan patience, Action stalled) : IDisposable
{
    private const int ChunkSize = 256 << 10;

    /// <summary>From this size on, copying a payload costs more than a system call of its own does.</summary>
    private const int UncopiedSize = 32 << 10;

    /// <summary>Full chunks, oldest first. The one being filled follows them.</summary>
    private readonly Queue<byte[]> full = new();
    private byte[] filling = ArrayPool<byte>.Shared.Rent(ChunkSize);
    private int filled;

    /// <summary>How much of the oldest chunk has been sent.</summary>
    private int sent;
    private SemaphoreSlim? backlog;
    private bool congested;
    private bool closed;

    /// <summary>The bytes that wait to be sent. Without the lock it is a hint.</summary>
    public long Count { get; private set; }

    public void Write(ReadOnlySpan<byte> data)
    {
        while (!data.IsEmpty && !closed)
        {
            if (filled == ChunkSize)
            {
                full.Enqueue(filling);
                (filling, filled) = (ArrayPool<byte>.Shared.Rent(ChunkSize), 0);
            }

            var length = Math.Min(data.Length, ChunkSize - filled);
            data[..length].CopyTo(filling.AsSpan(filled));
            data = data[length..];
            filled += length;
            Count += length;
        }
    }

    /// <summary>Writes a reply's payload. A large one goes out at once, together with what waits, and is copied only if the socket is full.</summary>
    public void WritePayload(ReadOnlySpan<byte> data)
    {
        if (data.Length >= UncopiedSize && !congested && !closed && full.Count == 0)
        {
            var taken = SocketLink.TrySend(socket, filling.AsSpan(sent..filled), data);
            var waited = (int)Math.Min(taken, Count);
            Count -= waited;
            (sent, filled) = Count == 0 ? (0, 0) : (sent + waited, filled);
            data = data[(taken - waited)..];
        }

        Write(data);
    }

    public void Flush()
    {
        if (congested || TrySendAll())
        {
            return;
        }

        congested = true;
        if (backlog is null)
        {
            backlog = new SemaphoreSlim(0);
            new Thread(SendBacklog) { IsBackground = true, Name = "USB/IP backlog" }.UnsafeStart();
        }

        backlog.Release();
    }

    /// <summary>Sends what the socket takes now, and drops the rest and all that is written later.</summary>
    public void Dispose()
    {
        if (closed)
        {
            return;
        }

        TrySendAll();
        (closed, Count) = (true, 0);
        full.Enqueue(filling);
        filling = [];
        while (full.TryDequeue(out var chunk))
        {
            ArrayPool<byte>.Shared.Return(chunk);
        }

        backlog?.Release();
    }

    private bool TrySendAll()
    {
        while (Count > 0)
        {
            var unsent = full.TryPeek(out var oldest) ? oldest.AsSpan(sent..ChunkSize) : filling.AsSpan(sent..filled);
            var length = socket.Send(unsent, SocketFlags.None, out var error);
            if (error == SocketError.WouldBlock && length <= 0)
            {
                return false;
            }

            // On a broken connection the data is dropped; the reading side finds out and closes it.
            length = error is SocketError.Success or SocketError.WouldBlock ? length : unsent.Length;
            Count -= length;
            sent += length;
            if (length < unsent.Length)
            {
                continue;
            }

            sent = 0;
            if (oldest is null)
            {
                filled = 0;
            }
            else
            {
                ArrayPool<byte>.Shared.Return(full.Dequeue());
            }
        }

        return true;
    }

    private void SendBacklog()
    {
        try
        {
            for (var waiting = false; ;)
            {
                if (!waiting)
                {
                    backlog!.Wait();
                }
                else if (!socket.Poll(patience, SelectMode.SelectWrite))
                {
                    stalled();
                    return;
                }

                lock (gate)
                {
                    if (closed)
                    {
                        return;
                    }

                    waiting = congested = !TrySendAll();
                }
            }
        }
        catch (Exception failure) when (failure is SocketException or ObjectDisposedException)
        {
            // The connection closed during the wait.
        }
    }
}
