namespace Usbp;

/// <summary>
/// Runs a controller's loop on one thread at a time. Completing a transfer runs driver code on that thread, which saves a thread
/// hop for each transfer; if the driver blocks, the loop starts again on another thread and the blocked one is retired.
/// </summary>
/// <remarks>
/// The loop wraps each call into driver code in <see cref="Enter"/> and <see cref="Leave"/>. Because it may be restarted at any such
/// call, it keeps its state in fields and has that state in order before it enters.
/// </remarks>
internal sealed class Pump : IThreadPoolWorkItem, IDisposable
{
    private const int WatchMilliseconds = 40;

    private readonly string? threadName;
    private readonly Action loop;
    private readonly ITimer watch;

    /// <summary>Counts entries and exits, so it is odd during a callout and never the same for two of them.</summary>
    private int ticket;
    private int ticketSeen;
    private int watching;
    private int owner;

    /// <param name="threadName">Names a thread of the pump's own, for a loop that blocks; null runs the loop on the thread pool.</param>
    /// <param name="loop">Returns when it has no more to do, and at once when <see cref="Leave"/> says so. It must not throw.</param>
    public Pump(string? threadName, Action loop)
    {
        (this.threadName, this.loop) = (threadName, loop);
        watch = TimeProvider.System.CreateIdleTimer(Look);
    }

    /// <summary>Whether the caller is on the thread that runs the loop now.</summary>
    public bool IsCurrent => Volatile.Read(ref owner) == Environment.CurrentManagedThreadId;

    /// <summary>Starts the loop, which must not be running.</summary>
    public void Start()
    {
        if (threadName is null)
        {
            ThreadPool.UnsafeQueueUserWorkItem(this, preferLocal: false);
        }
        else
        {
            new Thread(Execute) { IsBackground = true, Name = threadName }.UnsafeStart();
        }
    }

    /// <summary>Marks the start of a call into driver code.</summary>
    /// <returns>The ticket to give to <see cref="Leave"/>.</returns>
    public int Enter()
    {
        var entered = Interlocked.Increment(ref ticket);
        if (Volatile.Read(ref watching) == 0)
        {
            Watch();
        }

        return entered;
    }

    /// <summary>Marks the end of a call into driver code.</summary>
    /// <returns>False if another thread has taken over the loop; this one must then return without touching the loop's state.</returns>
    public bool Leave(int entered) => Interlocked.CompareExchange(ref ticket, entered + 1, entered) == entered;

    /// <summary>Completes a transfer between <see cref="Enter"/> and <see cref="Leave"/>.</summary>
    /// <inheritdoc cref="Leave" path="/returns"/>
    public bool Complete(Transfer transfer, TransferStatus status, int length)
    {
        var entered = Enter();
        transfer.Complete(status, length);
        return Leave(entered);
    }

    public void Execute()
    {
        var self = Environment.CurrentManagedThreadId;
        Volatile.Write(ref owner, self);
        loop();
        Interlocked.CompareExchange(ref owner, 0, self);
    }

    public void Dispose() => watch.Dispose();

    private void Watch()
    {
        if (Interlocked.Exchange(ref watching, 1) == 0)
        {
            watch.Change(TimeSpan.FromMilliseconds(WatchMilliseconds), Timeout.InfiniteTimeSpan);
        }
    }

    private void Look()
    {
        var now = Volatile.Read(ref ticket);
        var moved = now != ticketSeen;
        ticketSeen = now;
        if (!moved && (now & 1) == 1 && Leave(now))
        {
            Volatile.Write(ref owner, 0);
            Start();
        }

        // The timer rests when the loop does, so that an idle device costs nothing.
        Interlocked.Exchange(ref watching, 0);
        if (moved || Volatile.Read(ref ticket) != now)
        {
            Watch();
        }
    }
}
