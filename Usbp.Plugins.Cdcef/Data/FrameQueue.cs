using System.Threading.Tasks.Sources;

namespace Usbp.Plugins.Cdcef;

/// <summary>A fixed ring of transfers on their way to the host. Any thread adds frames; one <see cref="FrameSender"/> takes transfers.</summary>
/// <remarks>
/// A sender that is idle resumes on the thread that adds a frame, outside the lock, so a frame leaves at once with no thread hop.
/// Frames share a transfer only while the sender is busy or a batch is open; nothing waits for a timer.
/// </remarks>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "The event's wait handle is never asked for.")]
internal sealed class FrameQueue(Framing framing) : IValueTaskSource<ReadOnlyMemory<byte>?>
{
    private const string StateKey = "cdcef.queue";

    private readonly Lock gate = new();
    private readonly ManualResetEventSlim room = new(initialState: true, spinCount: 0);
    private readonly byte[]?[] buffers = new byte[framing.Queued][];
    private readonly int[] lengths = new int[framing.Queued];
    private ManualResetValueTaskSourceCore<ReadOnlyMemory<byte>?> wake;
    private TaskCompletionSource? roomAsync;

    // From the oldest: 'taken' transfers are with the sender, 'ready' ones wait for it, and the next may be 'building'.
    private int oldest;
    private int taken;
    private int ready;
    private bool building;

    private int holds;
    private bool due;
    private bool open;
    private bool senderIdle;

    public bool HasRoom => room.IsSet;

    public void WaitForRoom(CancellationToken cancellationToken) => room.Wait(cancellationToken);

    public Task WaitForRoomAsync(CancellationToken cancellationToken)
    {
        lock (gate)
        {
            return HasRoom ? Task.CompletedTask : (roomAsync ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task.WaitAsync(cancellationToken);
        }
    }

    public bool TryAdd(ReadOnlySpan<byte> frame)
    {
        ReadOnlyMemory<byte>? transfer;
        lock (gate)
        {
            if (!open || taken + ready == buffers.Length)
            {
                return false;
            }

            (building, due) = (true, due || holds == 0);
            if (!framing.Add(BufferAt(taken + ready), frame))
            {
                Finish();
            }

            transfer = TakeForIdleSender();
        }

        Resume(transfer);
        return true;
    }

    /// <summary>Keeps a transfer that has room for more from leaving until <see cref="Release"/>, if the framing has such transfers.</summary>
    public bool TryHold()
    {
        if (framing.Aggregates)
        {
            lock (gate)
            {
                holds++;
            }
        }

        return framing.Aggregates;
    }

    public void Release()
    {
        ReadOnlyMemory<byte>? transfer;
        lock (gate)
        {
            (holds, due) = (holds - 1, building);
            transfer = TakeForIdleSender();
        }

        Resume(transfer);
    }

    /// <summary>Frees the sender's <paramref name="finished"/> oldest transfers, and gives it the next.</summary>
    /// <returns>Null if there is none and the sender has others to wait for, or if it must stop. Otherwise it waits for one.</returns>
    public ValueTask<ReadOnlyMemory<byte>?> TakeAsync(int finished, CancellationToken stop)
    {
        lock (gate)
        {
            Free(finished);
            var transfer = stop.IsCancellationRequested ? null : Take();
            if (transfer is not null || taken > 0 || stop.IsCancellationRequested)
            {
                return new(transfer);
            }

            senderIdle = true;
            wake.Reset();
            return new(this, wake.Version);
        }
    }

    /// <summary>Ends the wait of an idle sender, whose token has been cancelled.</summary>
    public void Interrupt()
    {
        bool idle;
        lock (gate)
        {
            (idle, senderIdle) = (senderIdle, false);
        }

        if (idle)
        {
            wake.SetResult(null);
        }
    }

    /// <summary>Frees all that a stopped sender took, and puts what the host did not get back at the front.</summary>
    public void PutBack(IEnumerable<byte[]> unsent)
    {
        lock (gate)
        {
            Fill([.. unsent, .. CopyWaiting()]);
        }
    }

    /// <summary>Begins to take frames, for a host that has just selected the data setting.</summary>
    public void Open()
    {
        lock (gate)
        {
            (open, framing.Sequence) = (true, 0);
        }
    }

    /// <summary>Forgets what waits and takes no more, while no sender runs.</summary>
    public void Close()
    {
        lock (gate)
        {
            open = false;
            Finish();
            Fill([]);
        }
    }

    public void Save(HandoverState state)
    {
        lock (gate)
        {
            var waiting = CopyWaiting();
            state.Set(StateKey, (open, framing.Sequence, framing.PacketSize, waiting));
            Close();
        }
    }

    public void Load(HandoverState state)
    {
        lock (gate)
        {
            (open, framing.Sequence, framing.PacketSize, var waiting) = state.Get<(bool, ushort, int, byte[][])>(StateKey);
            Fill(waiting);
        }
    }

    ReadOnlyMemory<byte>? IValueTaskSource<ReadOnlyMemory<byte>?>.GetResult(short token) => wake.GetResult(token);

    ValueTaskSourceStatus IValueTaskSource<ReadOnlyMemory<byte>?>.GetStatus(short token) => wake.GetStatus(token);

    void IValueTaskSource<ReadOnlyMemory<byte>?>.OnCompleted(
        Action<object?> continuation, object? state, short token, ValueTaskSourceOnCompletedFlags flags) =>
        wake.OnCompleted(continuation, state, token, flags);

    private int IndexOf(int position) => (oldest + position) & (buffers.Length - 1);

    private byte[] BufferAt(int position) => buffers[IndexOf(position)] ??= new byte[framing.TransferSize];

    private void Finish()
    {
        if (building)
        {
            lengths[IndexOf(taken + ready)] = framing.Finish(BufferAt(taken + ready));
            (building, due) = (false, false);
            if (taken + ++ready == buffers.Length)
            {
                room.Reset();
            }
        }
    }

    private ReadOnlyMemory<byte>? Take()
    {
        if (ready == 0 && due)
        {
            Finish();
        }

        if (ready == 0)
        {
            return null;
        }

        var index = IndexOf(taken);
        (taken, ready) = (taken + 1, ready - 1);
        return new ReadOnlyMemory<byte>(buffers[index], 0, lengths[index]);
    }

    private ReadOnlyMemory<byte>? TakeForIdleSender()
    {
        var transfer = senderIdle ? Take() : null;
        senderIdle &= transfer is null;
        return transfer;
    }

    private void Resume(ReadOnlyMemory<byte>? transfer)
    {
        if (transfer is not null)
        {
            wake.SetResult(transfer);
        }
    }

    private void Free(int count)
    {
        (oldest, taken) = (IndexOf(count), taken - count);

        // A link that keeps up uses one buffer, which stays in the cache; the others are never allocated.
        if (taken + ready == 0 && !building)
        {
            oldest = 0;
        }

        if (!room.IsSet && taken + ready < buffers.Length)
        {
            room.Set();
            roomAsync?.SetResult();
            roomAsync = null;
        }
    }

    private byte[][] CopyWaiting()
    {
        Finish();
        return [.. Enumerable.Range(taken, ready).Select(position => BufferAt(position)[..lengths[IndexOf(position)]])];
    }

    private void Fill(byte[][] transfers)
    {
        (oldest, taken, ready) = (0, 0, transfers.Length);
        for (var i = 0; i < transfers.Length; i++)
        {
            transfers[i].CopyTo(BufferAt(i), 0);
            lengths[i] = transfers[i].Length;
        }

        room.Reset();
        Free(0);
    }
}
