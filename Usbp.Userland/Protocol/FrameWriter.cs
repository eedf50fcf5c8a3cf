using System.Buffers;
using System.IO.Pipelines;
using System.Net.Sockets;
using System.Runtime.CompilerServices;

namespace Usbp.Userland;

/// <summary>
/// Sends frames in the order of the calls, from any thread and under any lock: a call copies its frame and never waits for the peer.
/// Once the connection has broken or been finished, frames are dropped.
/// </summary>
internal sealed class FrameWriter
{
    /// <summary>A peer that keeps to the limits and reads is never owed more than its transfers' data, their heads and a few events.</summary>
    private const int MostOwed = UsbpLimits.QueuedBytes + (2 << 20);

    private readonly Lock gate = new();
    private readonly Pipe pipe =
        new(new PipeOptions(pauseWriterThreshold: 0, resumeWriterThreshold: 0, minimumSegmentSize: 64 << 10, useSynchronizationContext: false));
    private readonly Action overflowed;
    private readonly Task sending;
    private long owed;
    private bool finished;

    /// <param name="socket">The connection.</param>
    /// <param name="overflowed">Called when the peer is owed too much. It must not block or send.</param>
    public FrameWriter(Socket socket, Action overflowed)
    {
        this.overflowed = overflowed;
        sending = SendAllAsync(socket);
    }

    /// <summary>About the most bytes that the peer has been owed.</summary>
    public long MostQueued { get; private set; }

    /// <summary>Counts memory that is held for the peer elsewhere against the same limit; a negative count gives it back.</summary>
    public void Charge(int bytes)
    {
        var now = Interlocked.Add(ref owed, bytes);
        MostQueued = Math.Max(MostQueued, now);
        if (now > MostOwed && bytes > 0)
        {
            overflowed();
        }
    }

    /// <summary>Puts a client's first bytes ahead of its first frame.</summary>
    public void SendMagic()
    {
        Charge(Wire.Magic.Length);
        pipe.Writer.Write(Wire.Magic);
    }

    public void Send(MessageType type, ReadOnlySpan<byte> payload = default) => Append(new FrameHead((uint)payload.Length, type), default, payload);

    public void SendJson<T>(MessageType type, T message) => Send(type, Wire.ToJson(message));

    public void Send<T>(MessageType type, T head, ReadOnlySpan<byte> data = default)
        where T : unmanaged
    {
        Span<byte> words = stackalloc byte[Unsafe.SizeOf<T>()];
        Wire.Write(head, words);
        Append(new FrameHead((uint)(words.Length + data.Length), type), words, data);
    }

    /// <summary>Ends when all frames have been sent and the sending half is closed, or the connection has broken. It never fails.</summary>
    public Task FinishAsync()
    {
        lock (gate)
        {
            finished = true;
            pipe.Writer.Complete();
        }

        return sending;
    }

    private void Append(FrameHead frame, ReadOnlySpan<byte> words, ReadOnlySpan<byte> data)
    {
        Span<byte> head = stackalloc byte[Unsafe.SizeOf<FrameHead>()];
        Wire.Write(frame, head);
        lock (gate)
        {
            if (finished)
            {
                return;
            }

            Charge(head.Length + (int)frame.Length);
            pipe.Writer.Write(head);
            pipe.Writer.Write(words);
            pipe.Writer.Write(data);

            // With no threshold, a flush only wakes the sender and ends at once.
            var flush = pipe.Writer.FlushAsync();
            finished = !flush.IsCompleted || flush.Result.IsCompleted;
        }
    }

    private async Task SendAllAsync(Socket socket)
    {
        try
        {
            for (var last = false; !last;)
            {
                var batch = await pipe.Reader.ReadAsync();
                var rest = batch.Buffer;

                // One send at a time, so that memory goes back as it is sent. A sequence can begin with an empty segment.
                foreach (var segment in rest)
                {
                    if (!segment.IsEmpty)
                    {
                        var sent = await socket.SendAsync(segment);
                        Charge(-sent);
                        rest = rest.Slice(sent);
                        break;
                    }
                }

                last = batch.IsCompleted && rest.IsEmpty;
                pipe.Reader.AdvanceTo(rest.IsEmpty ? rest.End : rest.Start);
            }

            socket.Shutdown(SocketShutdown.Send);
        }
        catch (Exception broken) when (broken is SocketException or ObjectDisposedException)
        {
            // The reader finds that out too, after it has taken what the peer sent last.
        }
        finally
        {
            await pipe.Reader.CompleteAsync();
        }
    }
}
