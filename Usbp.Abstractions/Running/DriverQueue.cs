namespace Usbp;

/// <summary>
/// Runs the calls into one driver on pool threads, one at a time and in order, so that whoever asks is never blocked by it.
/// A call that outlasts its patience closes the queue for good.
/// </summary>
internal sealed class DriverQueue : IThreadPoolWorkItem, IDisposable
{
    private readonly Lock gate = new();
    private readonly Queue<Job> waiting = new();
    private readonly TimeProvider time;
    private readonly ITimer timer;
    private readonly Action<string, Exception> threw;
    private readonly Action<string, TimeSpan> stuck;
    private Job? running;
    private long runningSince;
    private bool draining;
    private bool closed;

    /// <param name="time">The clock.</param>
    /// <param name="threw">Hears of an exception that nobody awaits, with what the driver was asked to do.</param>
    /// <param name="stuck">Hears of a call that did not end in time.</param>
    public DriverQueue(TimeProvider time, Action<string, Exception> threw, Action<string, TimeSpan> stuck)
    {
        (this.time, this.threw, this.stuck) = (time, threw, stuck);
        timer = time.CreateIdleTimer(CheckPatience);
    }

    /// <summary>Queues a call that nobody waits for. It allocates nothing.</summary>
    /// <param name="action">What the driver is asked to do, as it would follow "did not".</param>
    /// <param name="work">The call.</param>
    /// <param name="patience">How long it may take. The default is <see cref="UsbpLimits.StopTime"/>.</param>
    public void Post(string action, Action work, TimeSpan? patience = null) => Enqueue(new Job(action, work, patience ?? UsbpLimits.StopTime, null));

    public void Post(string action, Func<Task> work, TimeSpan? patience = null) => Enqueue(new Job(action, work, patience ?? UsbpLimits.StopTime, null));

    public void Post(IControlCall call) => Enqueue(new Job("answer a control request", call, UsbpLimits.ControlTime + UsbpLimits.StopTime, null));

    /// <summary>Queues a call, and ends as it ends or when the queue closes.</summary>
    public Task InvokeAsync(string action, Func<Task> work, TimeSpan? patience = null)
    {
        var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        Enqueue(new Job(action, work, patience ?? UsbpLimits.StopTime, done));
        return done.Task;
    }

    /// <summary>Ends when all that is queued has run, or the queue has closed. It never fails.</summary>
    public async Task FlushAsync() =>
        await InvokeAsync("answer", static () => Task.CompletedTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    void IThreadPoolWorkItem.Execute() => _ = DrainAsync();

    public void Dispose()
    {
        List<Job> dropped;
        lock (gate)
        {
            closed = true;
            dropped = running is { } job ? [job, .. waiting] : [.. waiting];
            running = null;
            waiting.Clear();
            timer.Dispose();
        }

        dropped.ForEach(Drop);
    }

    private static void Drop(Job job)
    {
        (job.Work as IControlCall)?.GiveUp();
        job.Done?.TrySetException(new UsbpException($"did not {job.Action} in time, and was abandoned."));
    }

    private void Enqueue(Job job)
    {
        lock (gate)
        {
            if (!closed)
            {
                waiting.Enqueue(job);
                if (!draining)
                {
                    draining = true;
                    ThreadPool.UnsafeQueueUserWorkItem(this, preferLocal: false);
                }

                return;
            }
        }

        Drop(job);
    }

    private async Task DrainAsync()
    {
        while (TakeNext() is { } job)
        {
            try
            {
                switch (job.Work)
                {
                    case IControlCall call:
                        await call.RunAsync();
                        break;
                    case Func<Task> asynchronous:
                        await asynchronous();
                        break;
                    default:
                        ((Action)job.Work)();
                        break;
                }

                job.Done?.TrySetResult();
            }
            catch (Exception failure)
            {
                if (job.Done?.TrySetException(failure) != true)
                {
                    threw(job.Action, failure);
                }
            }
        }
    }

    private Job? TakeNext()
    {
        lock (gate)
        {
            running = waiting.TryDequeue(out var job) ? job : null;
            draining = running is not null;
            if (!closed)
            {
                runningSince = time.GetTimestamp();
                timer.Change(running?.Patience ?? Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
            }

            return running;
        }
    }

    private void CheckPatience()
    {
        Job late;
        lock (gate)
        {
            if (running is not { } job)
            {
                return;
            }

            // The timer may have been set for an earlier call, and its clock is coarser than this one.
            var left = job.Patience - time.GetElapsedTime(runningSince);
            if (left > TimeSpan.Zero)
            {
                timer.Change(left + TimeSpan.FromMilliseconds(1), Timeout.InfiniteTimeSpan);
                return;
            }

            late = job;
        }

        stuck(late.Action, late.Patience);
    }

    private readonly record struct Job(string Action, object Work, TimeSpan Patience, TaskCompletionSource? Done);
}
