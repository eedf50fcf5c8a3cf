using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Usbp.Userland;

/// <summary>A driver in a client: its context, and its life as the device's messages direct it. No driver code runs on their thread.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "FinishAsync disposes what needs it.")]
internal sealed class ClientDriverHost : DriverContext
{
    private readonly Lock gate = new();
    private readonly DeviceConnection connection;
    private readonly UserlandClientOptions options;
    private readonly ControllerCapabilities controller;
    private readonly ILogger local;
    private readonly ForwardingLogger logger;
    private readonly StatusReporter status;
    private volatile DeviceIdentity identity = new();
    private volatile ClientPeriod? begun;
    private volatile bool abandoned;
    private ClientPeriod? period;
    private UserlandSelection? selection;
    private uint descriptionsAsked;
    private bool hasHost;
    private bool leaving;

    public ClientDriverHost(DeviceConnection connection, InterfaceDriver driver, WelcomeMessage welcome, UserlandClientOptions options)
    {
        (this.connection, Driver, Name, controller, this.options) = (connection, driver, welcome.Name, welcome.Controller, options);
        local = (options.LoggerFactory ?? NullLoggerFactory.Instance).CreateLogger($"Usbp.Driver.{Name}");
        logger = new(local, connection.Writer);
        status = new(connection.Writer, options.TimeProvider);
        Queue = new(options.TimeProvider, (action, failure) => Threw(action, failure), Abandon);
        Control = new(this, connection.Writer);
        driver.IsAttached = true;
        driver.Join(this);
    }

    public InterfaceDriver Driver { get; }

    public DriverQueue Queue { get; }

    public ClientControl Control { get; }

    /// <summary>The latest description and its number. Like <see cref="IsStarted"/>, it changes only on the driver's queue.</summary>
    public (uint Number, DriverDescription Description, List<UsbEndpoint> Endpoints) Layout { get; private set; }

    public bool IsStarted { get; private set; }

    public override string Name { get; }

    public override ILogger Logger => logger;

    public override DeviceIdentity Identity => identity;

    public override UsbSpeed Speed => begun?.Speed ?? controller.MaxSpeed;

    public override CancellationToken PauseRequested => begun?.Deconfigured ?? new(canceled: true);

    public override bool IsResuming => false;

    public override ValueTask<bool> WakeHostAsync(CancellationToken cancellationToken = default) =>
        new(connection.WakeHostAsync().WaitAsync(cancellationToken));

    public override void Redescribe(Reenumeration reenumeration = Reenumeration.Reconnect)
    {
        lock (gate)
        {
            if (!leaving)
            {
                EndPeriod();
                var number = ++descriptionsAsked;
                Queue.Post("describe itself", () => Describe(number, reenumeration), UsbpLimits.FirstCallTime);
            }
        }
    }

    public override void RequestPersonality(string name)
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        connection.Writer.SendJson(MessageType.Personality, new PersonalityMessage(name));
    }

    public override DriverCounter GetCounter(string name) => status.GetCounter(name);

    public override void SetProperty(string name, string? value) => status.SetProperty(name, value);

    public override void ReportProgress(string? activity, long done = 0, long? total = null) => status.SetProgress(activity, done, total);

    public RemoteEndpoint OpenEndpoint(uint pipe, UsbDirection direction) => new(pipe, direction, connection.Transfers, connection.Writer);

    public void OnSelection(SelectionMessage message)
    {
        identity = message.Identity;
        var now = new UserlandSelection { Name = Name, IsSelected = message.Selected, Reason = message.Reason };
        if (now == selection)
        {
            return;
        }

        selection = now;
        if (now.IsSelected)
        {
            local.Selected(Name);
        }
        else
        {
            local.Omitted(Name, now.Reason ?? "");
        }

        Queue.Post("hear of its selection", () => options.OnSelectionChanged?.Invoke(now), UsbpLimits.FirstCallTime);
    }

    public void OnStart(StartMessage message)
    {
        (identity, logger.RemoteLevel) = (message.Identity, message.LogLevel);
        _ = Queue.InvokeAsync("start", StartAsync, UsbpLimits.StartTime).ContinueWith(static call => call.Exception, TaskScheduler.Default);
    }

    public void OnStop() => Queue.Post("stop", StopAsync);

    public void OnConfigured(ConfiguredMessage message)
    {
        lock (gate)
        {
            // A period for an earlier description is about to end, and the driver has let go of its handles.
            if (leaving || message.Description != descriptionsAsked)
            {
                return;
            }

            EndPeriod();
            identity = message.Identity;
            var next = period = new(this, Layout.Description, message);
            Queue.Post("begin to run", () =>
            {
                if (IsStarted)
                {
                    begun = next;
                    next.Begin();
                }
            }, UsbpLimits.FirstCallTime);
        }
    }

    public void OnAlternate(AlternateMessage message)
    {
        lock (gate)
        {
            period?.Select(message);
        }
    }

    public void OnHalted(HaltedHead report) => Volatile.Read(ref period)?.OnHalted(report);

    public void OnBusEvent(BusEvent busEvent)
    {
        hasHost = busEvent != BusEvent.Disconnected;
        Queue.Post("handle a bus event", () =>
        {
            if (IsStarted)
            {
                Driver.OnBusEvent(busEvent);
            }
        });
    }

    public void EndPeriod()
    {
        lock (gate)
        {
            period?.End();
            period = null;
        }
    }

    /// <summary>Ends the driver's run, and lets no other begin.</summary>
    public void BeginLeaving()
    {
        lock (gate)
        {
            leaving = true;
            EndPeriod();
        }
    }

    /// <summary>Does whatever the device has left undone of unplugging and stopping the driver. The connection has ended.</summary>
    public async Task FinishAsync()
    {
        Control.GiveUp();
        if (hasHost)
        {
            OnBusEvent(BusEvent.Disconnected);
        }

        OnStop();
        await Queue.FlushAsync();
        if (abandoned)
        {
            // Its queue is stuck, but it may still be able to flush.
            await Task.Run(StopAsync).WaitAsync(UsbpLimits.StopTime, options.TimeProvider).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        Queue.Dispose();
        status.Dispose();
        Driver.IsAttached = abandoned;
    }

    /// <param name="action">What the driver was asked to do.</param>
    /// <param name="failure">What it threw.</param>
    /// <param name="ofPeriod">The period whose run this ends, if it does.</param>
    public void Threw(string action, Exception failure, uint? ofPeriod = null)
    {
        var cause = TextFile.OneLine(DriverFailure.Summary(failure));
        var fault = $"could not {action}: {cause}";
        local.DriverFault(Name, fault, DriverFailure.IsExpected(failure) ? null : failure);
        connection.Writer.SendJson(MessageType.Fault, new FaultMessage(ofPeriod is null ? fault : cause, ofPeriod));
    }

    private void Describe(uint number, Reenumeration reenumeration)
    {
        try
        {
            var description = DriverDescription.Of(Driver, controller, Name);
            Layout = (number, description, DescribeMessage.EndpointsOf(description));
            connection.Writer.SendJson(MessageType.Describe, new DescriptionWriter(description).Write(reenumeration));
        }
        catch (Exception failure)
        {
            connection.Leave(DriverFailure.Explain(Name, "describe itself", failure));
        }
    }

    private async Task StartAsync()
    {
        using var expiry = new CancellationTokenSource(UsbpLimits.StartTime, options.TimeProvider);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(expiry.Token, connection.Leaving);
        try
        {
            await Driver.StartAsync(either.Token);
            IsStarted = true;
            connection.Writer.Send(MessageType.Started);
        }
        catch (OperationCanceledException) when (connection.Leaving.IsCancellationRequested)
        {
            // Nobody wants it any more.
        }
        catch (Exception failure)
        {
            connection.Writer.SendJson(MessageType.Fault, new FaultMessage(TextFile.OneLine($"could not start: {DriverFailure.Summary(failure)}")));
            connection.Leave(DriverFailure.Explain(Name, "start", failure));
        }
    }

    private async Task StopAsync()
    {
        if (IsStarted)
        {
            IsStarted = false;
            using var expiry = new CancellationTokenSource(UsbpLimits.StopTime, options.TimeProvider);
            await Driver.StopAsync(expiry.Token);
        }
    }

    private void Abandon(string action, TimeSpan patience)
    {
        abandoned = true;
        var fault = $"did not {action} within {patience.TotalSeconds:0} s, and was abandoned.";
        connection.Writer.SendJson(MessageType.Fault, new FaultMessage(fault));
        connection.Leave(new UsbpException($"{Name} {fault}"));
        Queue.Dispose();
    }
}
