namespace Usbp.Serial;

/// <summary>What the serial drivers share: opening a line, moving its bytes, showing its state and handing it over.</summary>
/// <remarks>Only Usbp derives from this class. A driver for another chip is an <see cref="InterfaceDriver"/> that uses a <see cref="SerialLine"/>.</remarks>
public abstract class SerialDriver : InterfaceDriver
{
    private const string LineKey = "line";
    private static readonly TimeSpan DrainTime = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan RetryTime = TimeSpan.FromMilliseconds(100);

    private readonly LineSource source;
    private readonly RestartableLoop receiving = new();
    private readonly RestartableLoop sending = new();
    private readonly Lock showing = new();
    private SerialLine? line;
    private LineSettings? shownSettings;
    private string? shownSignals;

    private protected SerialDriver(SerialDriverOptions options) => (source, Time) = (LineSource.From(options), options.TimeProvider);

    private protected SerialDriver(DriverSettings settings) => (source, Time) = (LineSource.From(settings), TimeProvider.System);

    /// <summary>The line behind the driver, to watch its settings and signals. The driver is its reader and writer.</summary>
    /// <exception cref="InvalidOperationException">The driver opens its own line, and is not started.</exception>
    public SerialLine Line => line ?? source.Borrowed ?? throw new InvalidOperationException("The driver has no line until it is started.");

    private protected TimeProvider Time { get; }

    /// <inheritdoc/>
    public sealed override async Task StartAsync(CancellationToken cancellationToken)
    {
        Attach(await source.OpenAsync(cancellationToken).ConfigureAwait(false), previous: null);
        var name = Line.Name;
        if (Line is PtyLine { Link: { } link })
        {
            SerialLog.OpenedWithLink(Context.Logger, name, link);
        }
        else
        {
            SerialLog.Opened(Context.Logger, name);
        }
    }

    /// <inheritdoc/>
    public sealed override async Task StopAsync(CancellationToken cancellationToken)
    {
        if (line is not { } closing)
        {
            return;
        }

        Detach();
        await HangUpAsync(closing).ConfigureAwait(false);
        if (source.Borrowed is null)
        {
            using (closing)
            {
                await DrainAsync(closing, cancellationToken).ConfigureAwait(false);
            }
        }
    }

    /// <inheritdoc/>
    public sealed override Task HandOverAsync(HandoverState state, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(state);
        if (source.Borrowed is null)
        {
            state.Set(LineKey, Line);
        }

        Detach();
        Save(state);
        return Task.CompletedTask;
    }

    /// <inheritdoc/>
    public sealed override Task TakeOverAsync(HandoverState state, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(state);
        Attach(source.Borrowed ?? state.Get<SerialLine>(LineKey), state);
        return Task.CompletedTask;
    }

    /// <inheritdoc/>
    public sealed override async ValueTask OnControlRequestAsync(ControlRequest request, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(request);
        try
        {
            await AnswerAsync(request, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception refusal) when (IsRefusal(refusal))
        {
            SerialLog.Refused(Context.Logger, refusal.Message);
        }
    }

    private protected static bool IsRefusal(Exception failure) => failure is IOException or NotSupportedException or ObjectDisposedException;

    /// <summary>Answers a request. One that the line refuses is stalled.</summary>
    private protected abstract ValueTask AnswerAsync(ControlRequest request, CancellationToken cancellationToken);

    /// <summary>Builds the driver's state around an open line, from what its predecessor saved if there was one.</summary>
    private protected abstract void Prepare(SerialLine opened, HandoverState? previous);

    private protected abstract void Save(HandoverState state);

    private protected abstract void OnLineChanged();

    private protected abstract void OnLineErrors(LineErrors errors);

    /// <summary>Allows a handover, unless this assembly was loaded with the plugin: the next plugin would then not know its types.</summary>
    private protected void AllowHandover(DriverBuilder driver, string stateFormat)
    {
        if (!typeof(SerialLine).IsCollectible)
        {
            driver.AllowHandover($"{stateFormat}:{source.Key}");
        }
    }

    /// <summary>Withdraws the transfer that is waiting for the host, and prepares it anew.</summary>
    private protected Task RestartSendingAsync() => sending.RestartAsync();

    private protected Task RestartReceivingAsync() => receiving.RestartAsync();

    /// <summary>Runs the pump and the <paramref name="others"/> for one configured period, or until a handover.</summary>
    private protected async Task PumpAsync(
        AlternateSetting data, BytePump pump, CancellationToken deconfigured, params (AlternateSetting Setting, Func<CancellationToken, Task> Body)[] others)
    {
        var pumped = Line;
        if (!Context.IsResuming)
        {
            await HangUpAsync(pumped).ConfigureAwait(false);
        }

        using var stop = CancellationTokenSource.CreateLinkedTokenSource(Context.PauseRequested, deconfigured);
        (AlternateSetting Setting, Func<CancellationToken, Task> Body)[] loops =
            [(data, token => receiving.RunAsync(pump.ReceiveAsync, token)), (data, token => sending.RunAsync(pump.SendAsync, token)), .. others];
        try
        {
            await Task.WhenAll(loops.Select(loop => KeepRunningAsync(loop.Setting, loop.Body, stop))).ConfigureAwait(false);
        }
        catch (Exception failure) when (IsRefusal(failure))
        {
            throw new UsbpException(failure is ObjectDisposedException ? "The serial line was closed while its driver ran." : failure.Message, failure);
        }
        finally
        {
            if (deconfigured.IsCancellationRequested)
            {
                await HangUpAsync(pumped).ConfigureAwait(false);
            }
        }
    }

    /// <summary>Leaves the line as a host that has closed its port would.</summary>
    private static async Task HangUpAsync(SerialLine line)
    {
        try
        {
            await line.SetBreakAsync(false).ConfigureAwait(false);
            await line.ConfigureAsync(line.Settings with { FlowControl = LineFlowControl.None }).ConfigureAwait(false);
            await line.SetOutputsAsync(ModemOutputs.None).ConfigureAwait(false);
        }
        catch (Exception failure) when (IsRefusal(failure))
        {
            // A line that has failed has no signals left to drop.
        }
    }

    private async Task KeepRunningAsync(AlternateSetting setting, Func<CancellationToken, Task> body, CancellationTokenSource stop)
    {
        try
        {
            while (true)
            {
                try
                {
                    await setting.WhileSelectedAsync(body, stop.Token).ConfigureAwait(false);
                }
                catch (TransferException failure)
                {
                    SerialLog.TransferFailed(Context.Logger, failure.Message);
                    await Task.Delay(RetryTime, stop.Token).ConfigureAwait(false);
                }
            }
        }
        finally
        {
            await stop.CancelAsync().ConfigureAwait(false);
        }
    }

    /// <summary>Gives bytes that the host was told had arrived a moment to leave. Hardware does not say when it is done, so this looks.</summary>
    private async Task DrainAsync(SerialLine closing, CancellationToken cancellationToken)
    {
        var started = TimeProvider.System.GetTimestamp();
        while (closing is not MemoryLine && closing.BytesToWrite is > 0 and var unsent)
        {
            if (cancellationToken.IsCancellationRequested || TimeProvider.System.GetElapsedTime(started) > DrainTime)
            {
                SerialLog.Unsent(Context.Logger, closing.Name, unsent);
                return;
            }

            await Task.Delay(10, CancellationToken.None).ConfigureAwait(false);
        }
    }

    private void Attach(SerialLine opened, HandoverState? previous)
    {
        Prepare(opened, previous);
        (line, shownSettings, shownSignals) = (opened, opened.Settings, null);
        opened.Changed += HandleChange;
        opened.ErrorReceived += HandleErrors;
        Context.SetProperty("port", opened.Name);
        Context.SetProperty("link", (opened as PtyLine)?.Link);
        Context.SetProperty("settings", opened.Settings.ToString());
        Show(opened);
    }

    private void Detach()
    {
        Line.Changed -= HandleChange;
        Line.ErrorReceived -= HandleErrors;
        line = null;
    }

    private void HandleErrors(object? sender, LineErrors errors) => OnLineErrors(errors);

    private void HandleChange(object? sender, EventArgs e)
    {
        Show((SerialLine)sender!);
        OnLineChanged();
    }

    private void Show(SerialLine shown)
    {
        lock (showing)
        {
            if (shown.Settings is var settings && settings != shownSettings)
            {
                shownSettings = settings;
                Context.SetProperty("settings", settings.ToString());
                SerialLog.Configured(Context.Logger, settings);
            }

            string[] parts = [shown.Outputs.ToString(), shown.Inputs.ToString(), shown.IsSendingBreak ? "Break" : "None"];
            var signals = string.Join(", ", parts.Where(part => part != "None").Select(part => part.ToUpperInvariant()).DefaultIfEmpty("none"));
            if (signals != shownSignals)
            {
                shownSignals = signals;
                Context.SetProperty("signals", signals);
                SerialLog.Signalled(Context.Logger, signals);
            }
        }
    }
}
