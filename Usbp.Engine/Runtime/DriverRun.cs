namespace Usbp.Engine;

/// <summary>One call of <see cref="InterfaceDriver.RunAsync"/>, from the moment that it is due until it has returned.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "The sources have no timers, and the driver may keep their tokens.")]
internal sealed class DriverRun(DriverHost host, UsbSpeed speed, bool resuming, DeviceServices services)
{
    private static readonly TimeSpan WatchPeriod = TimeSpan.FromSeconds(2.5);
    private static readonly TimeSpan ReportBlockAfter = UsbpLimits.StopTime;

    /// <summary>A slow disk can block a write for seconds, so a driver gets as long as Linux gives a SCSI command.</summary>
    private static readonly TimeSpan AbandonBlockAfter = TimeSpan.FromSeconds(30);

    private readonly CancellationTokenSource deconfigured = new();
    private readonly CancellationTokenSource pause = new();
    private Task returned = Task.CompletedTask;
    private ITimer? watch;
    private long transfersSeen;
    private TimeSpan? blockedFor;
    private volatile bool faulted;

    public UsbSpeed Speed { get; } = speed;

    public bool IsResuming { get; } = resuming;

    public CancellationToken Deconfigured => deconfigured.Token;

    public CancellationToken PauseRequested => pause.Token;

    public bool IsFaulted => faulted;

    /// <summary>Queues the call behind the end of the previous one.</summary>
    /// <param name="bind">Connects the driver's handles to their endpoints, unless this run is no longer wanted.</param>
    /// <param name="stall">Stalls those endpoints after a fault.</param>
    public void Begin(Func<bool> bind, Action stall) => host.Queue.Post("begin to run", async () =>
    {
        if (!bind())
        {
            return;
        }

        host.Run = this;
        transfersSeen = host.Ledger.Transfers;
        watch = services.CreateTimer(LookForBlock);
        watch.Change(WatchPeriod, WatchPeriod);

        // Requests wait for the part before the first real wait. A host that keeps its queue full can put that off for ever,
        // so a driver that is moving data has also begun.
        var before = transfersSeen;
        var begun = Task.Factory.StartNew(() => RunAsync(stall), CancellationToken.None, TaskCreationOptions.DenyChildAttach, TaskScheduler.Default);
        returned = begun.Unwrap();
        do
        {
            await ((Task)begun).WaitAsync(TimeSpan.FromMilliseconds(100)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
        while (!begun.IsCompleted && host.Ledger.Transfers == before && !host.IsAbandoned);
    }, UsbpLimits.FirstCallTime);

    /// <summary>Asks the driver to return at a safe point.</summary>
    /// <returns>Whether it did so in time and in good order.</returns>
    public async Task<bool> PauseAsync()
    {
        await host.Queue.FlushAsync();
        _ = pause.CancelAsync();
        await returned.WaitAsync(UsbpLimits.StopTime, services.Time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return returned.IsCompleted && !faulted;
    }

    /// <summary>Tells the driver to stop. What is queued for it next waits until it has. No driver code runs on the calling thread.</summary>
    public void End()
    {
        Cancel();
        host.Queue.Post("stop running", () =>
        {
            watch?.Dispose();
            return returned;
        });
    }

    private void Cancel()
    {
        _ = deconfigured.CancelAsync();
        _ = pause.CancelAsync();
    }

    private async Task RunAsync(Action stall)
    {
        try
        {
            await host.Driver.RunAsync(Deconfigured);
        }
        catch (OperationCanceledException cancelled) when (pause.IsCancellationRequested || deconfigured.IsCancellationRequested || cancelled is TransferCanceledException)
        {
            // The normal way to end. An endpoint can be gone a moment before the controller says why.
        }
        catch (Exception failure)
        {
            faulted = true;
            host.Threw("go on running", failure);
            Cancel();
            stall();
        }
    }

    private void LookForBlock()
    {
        var transfers = host.Ledger.Transfers;
        blockedFor = !host.Ledger.InCallout ? null : transfers == transfersSeen ? (blockedFor + WatchPeriod) ?? TimeSpan.Zero : TimeSpan.Zero;
        transfersSeen = transfers;
        if (host.IsAbandoned)
        {
            watch?.Dispose();
        }
        else if (blockedFor >= AbandonBlockAfter)
        {
            host.Abandon($"blocked its thread for {AbandonBlockAfter.TotalSeconds:0} s");
        }
        else if (blockedFor == ReportBlockAfter)
        {
            host.Report($"blocked its thread for more than {ReportBlockAfter.TotalSeconds:0} s.");
        }
    }
}
