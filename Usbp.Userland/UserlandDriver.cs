using Microsoft.Extensions.Logging;

namespace Usbp.Userland;

/// <summary>Stands in a device for a driver that runs in another process. A <see cref="UserlandServer"/> makes one for each client.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "Disconnect disposes the control channel.")]
public sealed class UserlandDriver : InterfaceDriver
{
    /// <summary>How long joining waits for the client to start, so that most failures to start never disturb the host.</summary>
    private static readonly TimeSpan StartWait = TimeSpan.FromSeconds(2);

    private readonly Lock gate = new();
    private readonly FrameWriter writer;
    private readonly TimeProvider time;
    private readonly TaskCompletionSource described = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource released = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource<bool> started = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private (DescribeMessage Message, uint Number) offered = (new(), 0);
    private (DriverDescription Handles, uint Number) live;
    private UsbInterface.Selection[] selections = [];
    private TaskCompletionSource<string>? running;
    private SelectionMessage? standing;
    private uint period;
    private volatile bool added;

    internal UserlandDriver(string name, int? priority, FrameWriter writer, TimeProvider time, Action<string> drop)
    {
        (Name, Priority, this.writer, this.time) = (name, priority, writer, time);
        Endpoints = new(writer);
        Control = new(writer, time, drop);
    }

    /// <summary>The name that the client has been told, which is the one that it asked for if it asked. Add the driver under it.</summary>
    public string Name { get; }

    /// <summary>The priority that the client asks for, which the application may grant or not.</summary>
    public int? Priority { get; }

    internal ProxyEndpoints Endpoints { get; }

    internal ProxyControl Control { get; }

    internal DriverContext Device => Context;

    internal Task Described => described.Task;

    internal Task Released => released.Task;

    /// <inheritdoc/>
    public override void Describe(DriverBuilder driver)
    {
        ArgumentNullException.ThrowIfNull(driver);
        lock (gate)
        {
            new DescriptionReader(driver).Read(offered.Message);
            live = (driver.Description, offered.Number);
        }

        described.TrySetResult();
    }

    /// <inheritdoc/>
    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        var level = Enum.GetValues<LogLevel>().FirstOrDefault(Context.Logger.IsEnabled, LogLevel.None);
        writer.SendJson(MessageType.Start, new StartMessage(Context.Identity, level));

        // A later start is part of someone else's change, which a client must be able neither to delay nor to fail.
        if (!added && Volatile.Read(ref standing) is null)
        {
            await ((Task)started.Task.WaitAsync(StartWait, time, cancellationToken)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (started.Task is { IsCompleted: true, Result: false })
            {
                throw new UsbpException("the client left before it had started.");
            }
        }
    }

    /// <inheritdoc/>
    public override async Task RunAsync(CancellationToken deconfigured)
    {
        var fault = new TaskCompletionSource<string>(TaskCreationOptions.RunContinuationsAsynchronously);
        lock (gate)
        {
            selections = [.. live.Handles.Interfaces.Select(handle => handle.CurrentSelection)];
            if (Array.Exists(selections, selection => selection.Setting is null))
            {
                return;
            }

            (running, period) = (fault, period + 1);
            Endpoints.Replace(selections, () => writer.SendJson(MessageType.Configured, Place()));
        }

        try
        {
            throw new UsbpException(await fault.Task.WaitAsync(deconfigured).ConfigureAwait(false));
        }
        finally
        {
            lock (gate)
            {
                running = null;
                Endpoints.RetireAll(() => writer.Send(MessageType.Deconfigured));
            }
        }
    }

    /// <inheritdoc/>
    public override ValueTask OnControlRequestAsync(ControlRequest request, CancellationToken cancellationToken) =>
        Control.AskAsync(request ?? throw new ArgumentNullException(nameof(request)), live.Number, cancellationToken);

    /// <inheritdoc/>
    public override void OnAlternateSelected(AlternateSetting setting)
    {
        ArgumentNullException.ThrowIfNull(setting);
        lock (gate)
        {
            // If the host has moved on already, the call for that follows.
            var (place, selection) = (setting.Interface.Ordinal, setting.Interface.CurrentSelection);
            if (running is null || selection.Setting != setting || setting.Owner != live.Handles)
            {
                return;
            }

            var restarted = selections[place] != selection || !Endpoints.IsCurrent(selection);
            selections[place] = selection;
            Endpoints.Replace(restarted ? [selection] : [], () => writer.SendJson(
                MessageType.Alternate, new AlternateMessage(place, setting.Value, restarted, [.. live.Handles.Endpoints.Select(Endpoints.IdOf)])));
        }
    }

    /// <inheritdoc/>
    public override void OnBusEvent(BusEvent busEvent) => writer.Send(MessageType.Bus, busEvent);

    /// <inheritdoc/>
    public override Task StopAsync(CancellationToken cancellationToken)
    {
        writer.Send(MessageType.Stop);
        return Task.CompletedTask;
    }

    internal override void OnPlanned(string? omittedBecause)
    {
        var now = new SelectionMessage(omittedBecause is null, Context.Identity, omittedBecause);
        if (Interlocked.Exchange(ref standing, now) != now)
        {
            writer.SendJson(MessageType.Selection, now);
        }
    }

    internal override void OnReleased() => released.TrySetResult();

    /// <summary>Keeps a checked description for the engine's next call of <see cref="Describe"/>.</summary>
    internal void Offer(DescribeMessage message)
    {
        lock (gate)
        {
            offered = (message, offered.Number + 1);
        }
    }

    internal void OnAdded() => added = true;

    internal void OnStarted() => started.TrySetResult(true);

    /// <returns>False if that period is over.</returns>
    internal bool TryFail(uint failed, string cause)
    {
        lock (gate)
        {
            return failed == period && running?.TrySetResult(cause) == true;
        }
    }

    /// <summary>Lets go of all that waits for the client. The host's transfers wait until the driver has left the device.</summary>
    internal void Disconnect()
    {
        started.TrySetResult(false);
        Control.Dispose();
        Endpoints.RetireAll(() => { });
    }

    private ConfiguredMessage Place() => new(
        period,
        live.Number,
        Context.Speed,
        Context.Identity,
        [.. selections.Select(selection => new PlacedInterface(selection.Setting!.Interface.Number, selection.Setting.Value))],
        [.. live.Handles.Endpoints.Select(handle => new PlacedEndpoint(
            handle.Address.Value,
            handle.MaxPacketSize,
            handle.Configuration!.PacketsPerInterval,
            (long)handle.Configuration.Interval.TotalMicroseconds,
            Endpoints.IdOf(handle)))]);
}
