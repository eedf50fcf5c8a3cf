using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Threading.Tasks.Sources;

namespace Usbp.Serial;

/// <summary>
/// A reusable read or write on a queue. Bytes are copied on the thread that supplies or frees them, but a caller that had to wait
/// resumes on the thread pool: an application's code must not hold up a controller.
/// </summary>
internal sealed class QueueCall : IValueTaskSource<int>, IValueTaskSource
{
    private readonly ByteQueue queue;
    private readonly bool writes;
    private readonly Action resume;
    private ManualResetValueTaskSourceCore<int> source = new() { RunContinuationsAsynchronously = true };
    private ConfiguredValueTaskAwaitable.ConfiguredValueTaskAwaiter wait;
    private Memory<byte> memory;
    private CancellationToken cancellation;
    private int roomWanted;
    private bool busy;

    private QueueCall(ByteQueue queue, bool writes) => (this.queue, this.writes, resume) = (queue, writes, Advance);

    public static QueueCall Reading(ByteQueue queue) => new(queue, writes: false);

    public static QueueCall Writing(ByteQueue queue) => new(queue, writes: true);

    public ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken) => new(this, Start(buffer, 0, cancellationToken));

    public ValueTask WriteAsync(ReadOnlyMemory<byte> data, CancellationToken cancellationToken) =>
        new(this, Start(MemoryMarshal.AsMemory(data), 0, cancellationToken));

    public ValueTask DrainAsync(CancellationToken cancellationToken) =>
        queue.Count == 0 ? default : new(this, Start(default, queue.Capacity, cancellationToken));

    public int GetResult(short token)
    {
        // This throws for a stale or unfinished call, which must not reset the one in progress.
        if (source.GetStatus(token) == ValueTaskSourceStatus.Pending)
        {
            throw new InvalidOperationException("The read or write has not ended. Await it.");
        }

        try
        {
            return source.GetResult(token);
        }
        finally
        {
            (memory, cancellation, wait) = (default, default, default);
            source.Reset();
            Volatile.Write(ref busy, false);
        }
    }

    void IValueTaskSource.GetResult(short token) => GetResult(token);

    public ValueTaskSourceStatus GetStatus(short token) => source.GetStatus(token);

    public void OnCompleted(Action<object?> continuation, object? state, short token, ValueTaskSourceOnCompletedFlags flags) =>
        source.OnCompleted(continuation, state, token, flags);

    private short Start(Memory<byte> buffer, int room, CancellationToken cancellationToken)
    {
        if (Interlocked.Exchange(ref busy, true))
        {
            throw new InvalidOperationException($"Another {(writes ? "write" : "read")} on this serial line has not been awaited yet.");
        }

        (memory, roomWanted, cancellation) = (buffer, room, cancellationToken);
        Advance();
        return source.Version;
    }

    [System.Diagnostics.CodeAnalysis.SuppressMessage("Reliability", "CA2012", Justification = "The awaiter is kept, and its result is taken once.")]
    private void Advance()
    {
        int result;
        try
        {
            while (true)
            {
                wait.GetResult();
                cancellation.ThrowIfCancellationRequested();
                if (writes ? TryWrite(out result) : TryRead(out result))
                {
                    break;
                }

                var next = writes ? queue.WaitForRoomAsync(Math.Max(roomWanted, 1), cancellation) : queue.WaitForDataAsync(cancellation);
                wait = next.ConfigureAwait(false).GetAwaiter();
                if (!wait.IsCompleted)
                {
                    wait.UnsafeOnCompleted(resume);
                    return;
                }
            }
        }
        catch (Exception failure)
        {
            source.SetException(failure);
            return;
        }

        source.SetResult(result);
    }

    private bool TryRead(out int length)
    {
        length = queue.Peek(memory.Span, out var position);
        queue.ConsumeTo(position + length);
        return length > 0 || (memory.IsEmpty && queue.Count > 0 && !queue.IsHeld);
    }

    private bool TryWrite(out int result)
    {
        queue.ThrowIfClosed();
        memory = memory[queue.Write(memory.Span)..];
        result = 0;
        return memory.IsEmpty && queue.Room >= roomWanted;
    }
}
