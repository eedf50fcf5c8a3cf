namespace Usbp;

/// <summary>
/// Holds transfers that have ended until they can be completed with no lock held. The thread that ended them completes them if it
/// is a pump; otherwise a pump on the thread pool does.
/// </summary>
internal sealed class CompletionQueue : IDisposable
{
    /// <summary>How many transfers a pool thread completes before it lets other devices have a turn.</summary>
    private const int Turn = 2048;

    private readonly Lock gate;
    private readonly Queue<(Transfer Transfer, TransferStatus Status, int Length)> ended = new();
    private readonly Pump pool;
    private bool scheduled;

    public CompletionQueue(Lock gate)
    {
        this.gate = gate;
        pool = new Pump(null, DrainOnPool);
    }

    /// <summary>A pump that calls <see cref="Drain"/> after whatever it does on the bus.</summary>
    public Pump? Reader { get; set; }

    /// <summary>A hint that needs no lock; it is exact about what the calling thread has added.</summary>
    public bool IsEmpty => ended.Count == 0;

    /// <summary>Call it with the bus's lock held.</summary>
    public void Add(Transfer transfer, TransferStatus status, int length)
    {
        ended.Enqueue((transfer, status, length));
        if (!scheduled && Reader is not { IsCurrent: true })
        {
            scheduled = true;
            pool.Start();
        }
    }

    /// <returns>False if <paramref name="pump"/> has moved to another thread.</returns>
    public bool Drain(Pump pump)
    {
        while (!IsEmpty && TryTake(out var next, endsTurn: false))
        {
            if (!pump.Complete(next.Transfer, next.Status, next.Length))
            {
                return false;
            }
        }

        return true;
    }

    public void Dispose() => pool.Dispose();

    private void DrainOnPool()
    {
        for (var count = 0; count < Turn; count++)
        {
            if (!TryTake(out var next, endsTurn: true) || !pool.Complete(next.Transfer, next.Status, next.Length))
            {
                return;
            }
        }

        pool.Start();
    }

    private bool TryTake(out (Transfer Transfer, TransferStatus Status, int Length) next, bool endsTurn)
    {
        lock (gate)
        {
            var found = ended.TryDequeue(out next);
            scheduled &= found || !endsTurn;
            return found;
        }
    }
}
