using Microsoft.Extensions.Logging;

namespace Usbp.Engine;

/// <summary>One attached driver: its context, its life outside configured periods, and its faults.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "ReleaseAsync disposes the queue.")]
internal sealed class DriverHost : DriverContext
{
    private readonly DeviceServices services;
    private volatile string? fault;
    private volatile string? abandonedFor;
    private volatile DriverRun? run;
    private DeviceIdentity identity = new();

    public DriverHost(DriverEntry entry, DeviceServices services)
    {
        if (entry.Driver.IsAttached)
        {
            throw new InvalidOperationException($"'{entry.Name}' is already part of another device.");
        }

        (Entry, this.services) = (entry, services);
        Logger = services.LoggerFactory.CreateLogger($"Usbp.Driver.{Name}");
        Queue = new DriverQueue(services.Time, Threw, (action, patience) => Abandon($"did not {action} within {patience.TotalSeconds:0} s"));
        Driver.IsAttached = true;
        Driver.Join(this);
    }

    /// <summary>The entry, whose name and priority can change when the same driver is removed and added in one batch.</summary>
    public DriverEntry Entry { get; set; }

    public InterfaceDriver Driver => Entry.Driver;

    public DriverQueue Queue { get; }

    public DriverLedger Ledger { get; set; } = new();

    /// <summary>Null until the driver has been described.</summary>
    public DriverDescription? Description { get; private set; }

    /// <summary>
    /// Whether the driver was cooperative, and has described itself anew as needing the device to itself, as DFU does when the host asks.
    /// It then ranks first; otherwise asking for the device would only get it omitted, with no way back.
    /// </summary>
    public bool HasClaimedDevice { get; private set; }

    /// <summary>Whether the driver holds its resources: it has started or taken over, and has not stopped or handed over.</summary>
    public bool IsStarted { get; private set; }

    public bool IsAbandoned => abandonedFor is not null;

    /// <summary>The call of <see cref="InterfaceDriver.RunAsync"/> that began last.</summary>
    public DriverRun? Run
    {
        get => run;
        set => run = value;
    }

    public override string Name => Entry.Name!;

    public override ILogger Logger { get; }

    public override DeviceIdentity Identity => Volatile.Read(ref identity);

    public override UsbSpeed Speed => run?.Speed ?? services.Controller.Capabilities.MaxSpeed;

    public override CancellationToken PauseRequested => run?.PauseRequested ?? new CancellationToken(canceled: true);

    public override bool IsResuming => run?.IsResuming ?? false;

    public override ValueTask<bool> WakeHostAsync(CancellationToken cancellationToken = default) => services.WakeHost(cancellationToken);

    public override void Redescribe(Reenumeration reenumeration = Reenumeration.Reconnect) => services.Redescribe(this, reenumeration);

    public override void RequestPersonality(string name)
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        services.RequestPersonality(this, name);
    }

    public override DriverCounter GetCounter(string name) => Ledger.GetCounter(name);

    public override void SetProperty(string name, string? value) => Ledger.SetProperty(name, value);

    public override void ReportProgress(string? activity, long done = 0, long? total = null) =>
        Ledger.SetProgress(activity is null ? null : new DriverProgress(activity, done, total));

    internal override Task LeaveAsync() => services.Remove(Driver);

    internal override void ReportFault(string problem) => Report(problem);

    public void SetIdentity(DeviceIdentity resolved) => Volatile.Write(ref identity, resolved);

    /// <summary>The driver as planning should see it. An abandoned one is omitted with its fault as the reason.</summary>
    /// <param name="obstacle">Another reason to omit it, if there is one.</param>
    public Candidate ToCandidate(string? obstacle)
    {
        var reason = abandonedFor is null ? obstacle : $"{abandonedFor}; replace it, or remove it and add it again";
        return new(Name, Entry.Plugin, reason is null ? Description! : new DriverDescription(services.Controller.Capabilities) { DeclineReason = reason });
    }

    public Task DescribeAsync() => CallAsync("describe itself", UsbpLimits.FirstCallTime, _ =>
    {
        var mayClaim = HasClaimedDevice || (Description is { } before && Cooperation.WhyNot(before) is null);
        Description = DriverDescription.Of(Driver, services.Controller.Capabilities, Name);
        HasClaimedDevice = mayClaim && Cooperation.WhyNot(Description) is not null;
        return Task.CompletedTask;
    });

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        var opened = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        try
        {
            await CallAsync("start", UsbpLimits.StartTime, OpenAsync, cancellationToken);
            IsStarted = true;
        }
        catch when (IsAbandoned)
        {
            // It may yet succeed, and would then hold for good what its replacement needs.
            _ = StopWhenOpenedAsync();
            throw;
        }

        async Task OpenAsync(CancellationToken token)
        {
            await Driver.StartAsync(token);
            opened.SetResult();
        }

        async Task StopWhenOpenedAsync()
        {
            await opened.Task;
            await StopAbandonedAsync();
        }
    }

    public async Task TakeOverAsync(HandoverState state)
    {
        await CallAsync("take over", UsbpLimits.FirstCallTime, token => Driver.TakeOverAsync(state, token));
        IsStarted = true;
    }

    public async Task<HandoverState> HandOverAsync()
    {
        var state = new HandoverState();
        await CallAsync("hand over", UsbpLimits.StopTime, token => Driver.HandOverAsync(state, token));
        IsStarted = false;
        return state;
    }

    /// <summary>Stops the driver if it has started. A failure is reported and not thrown, since there is no way back.</summary>
    public async Task StopAsync()
    {
        var wasStarted = IsStarted;
        IsStarted = false;
        if (!wasStarted)
        {
            return;
        }

        if (IsAbandoned)
        {
            await StopAbandonedAsync();
            return;
        }

        try
        {
            await CallAsync("stop", UsbpLimits.StopTime, Driver.StopAsync);
        }
        catch (UsbpException failure) when (!IsAbandoned)
        {
            Threw("stop", failure.InnerException!);
        }
        catch (UsbpException)
        {
            // Abandoning has reported it.
        }
    }

    /// <summary>Lets go of a driver that has stopped or never started.</summary>
    public async Task ReleaseAsync()
    {
        await Queue.FlushAsync();
        Queue.Dispose();
        Driver.IsAttached = IsAbandoned;
        Driver.OnReleased();
    }

    public void Threw(string action, Exception failure) =>
        Report($"could not {action}: {DriverFailure.Summary(failure)}", DriverFailure.IsExpected(failure) ? null : failure);

    public void Report(string problem, Exception? cause = null)
    {
        fault = problem;
        services.Logger.DriverFault(Name, problem, cause);
    }

    /// <summary>Gives up on the driver: nothing waits for it any more, and the device is recomposed without it.</summary>
    public void Abandon(string reason)
    {
        if (Interlocked.CompareExchange(ref abandonedFor, reason, null) is null)
        {
            Report($"{reason}, and was abandoned.");
            services.RecordAbandoned($"{Name} {reason}");
            Queue.Dispose();
            _ = services.Recompose();
        }
    }

    public DriverStatus GetStatus(DevicePlan plan)
    {
        var selected = plan.Selected.FirstOrDefault(driver => driver.Name == Name);
        return Ledger.Snapshot(selected?.Endpoints ?? []) with
        {
            Name = Name,
            Plugin = Entry.Plugin,
            Priority = Entry.Priority ?? 0,
            IsSelected = selected is not null,
            Fault = fault,
        };
    }

    /// <summary>Its queue is stuck, but it may still be able to flush and to let go of what its replacement needs.</summary>
    private async Task StopAbandonedAsync()
    {
        using var expiry = new CancellationTokenSource(UsbpLimits.StopTime, services.Time);
        await Task.Run(() => Driver.StopAsync(expiry.Token)).WaitAsync(expiry.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task CallAsync(string action, TimeSpan patience, Func<CancellationToken, Task> call, CancellationToken cancellationToken = default)
    {
        try
        {
            await Queue.InvokeAsync(action, CallWithExpiryAsync, patience);
        }
        catch (Exception failure) when (failure is not OperationCanceledException || !cancellationToken.IsCancellationRequested)
        {
            throw DriverFailure.Explain(Name, action, failure);
        }

        async Task CallWithExpiryAsync()
        {
            using var expiry = new CancellationTokenSource(patience, services.Time);
            using var either = CancellationTokenSource.CreateLinkedTokenSource(expiry.Token, cancellationToken);
            await call(either.Token);
        }
    }
}
