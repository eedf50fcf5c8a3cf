using Microsoft.Extensions.Logging;

namespace Usbp.Engine;

/// <summary>
/// The live side of a device, where the controller's reports and the reconciler's changes meet under one lock.
/// No driver code runs while it is held.
/// </summary>
internal sealed class BusSession : ControllerListener, IDisposable
{
    private readonly Lock gate = new();
    private readonly DeviceServices services;
    private readonly BusState bus;
    private readonly ControlEndpoint control;
    private long connects;

    public BusSession(DeviceServices services)
    {
        this.services = services;
        bus = new BusState(services);
        control = new ControlEndpoint(bus, gate, services);
    }

    public override ILoggerFactory LoggerFactory => services.LoggerFactory;

    public bool AwaitsHostReset
    {
        get
        {
            lock (gate)
            {
                return bus.AwaitsHostReset;
            }
        }
    }

    public override void OnReset(UsbSpeed speed)
    {
        lock (gate)
        {
            if (bus.State != DeviceState.Detached)
            {
                control.Abort();
                bus.Restart(DeviceState.Default, BusEvent.Reset);
                bus.Speed = (UsbSpeed)Math.Min((int)speed, (int)bus.Controller.MaxSpeed);
            }
        }
    }

    public override void OnDisconnected()
    {
        lock (gate)
        {
            if (bus.HasHost)
            {
                control.Abort();
                bus.Restart(DeviceState.Waiting, BusEvent.Disconnected);
            }
        }
    }

    public override void OnSuspended() => SetSuspended(true);

    public override void OnResumed() => SetSuspended(false);

    public override ValueTask<int> OnControlAsync(SetupPacket setup, Memory<byte> data, CancellationToken aborted) => control.HandleAsync(setup, data, aborted);

    public override void OnControlEnded(bool acknowledged) => control.End(acknowledged);

    public void HoldRequestsUntil(Task change) => control.HoldUntil(change);

    public ValueTask<bool> WakeHostAsync(CancellationToken cancellationToken)
    {
        lock (gate)
        {
            if (bus is not { IsSuspended: true, WakeupEnabled: true })
            {
                return new(false);
            }
        }

        return services.Controller.WakeHostAsync(cancellationToken);
    }

    /// <summary>Turns the pull-up on, if a driver is selected.</summary>
    public async Task ConnectAsync()
    {
        DeviceDescriptors descriptors;
        lock (gate)
        {
            if (bus.Store is null)
            {
                return;
            }

            (bus.State, descriptors) = (DeviceState.Waiting, bus.Store.Descriptors);
            connects++;
        }

        try
        {
            await services.Controller.ConnectAsync(descriptors, default);
        }
        catch
        {
            Detach();
            throw;
        }
    }

    /// <summary>Turns the pull-up off if it is on, and tells the drivers to stop running.</summary>
    public async Task DisconnectAsync()
    {
        lock (gate)
        {
            if (bus.State == DeviceState.Detached)
            {
                return;
            }

            if (bus.HasHost && !bus.Controller.SupportsPullUp)
            {
                services.Logger.NoPullUp(bus.Controller.Name);
            }
        }

        try
        {
            await services.Controller.DisconnectAsync(default);
        }
        finally
        {
            Detach();
        }
    }

    /// <summary>Gives the selected drivers of <paramref name="setup"/> new seats. The device must not be configured.</summary>
    public void Install(DeviceSetup setup)
    {
        lock (gate)
        {
            Array.ForEach(bus.Seats, seat => seat.Dismiss());
            bus.Seats = [.. setup.Layout.Placements.Select(placement => new Seat(placement, setup.HostAt(placement), gate, services))];
            bus.Store = setup.Layout.Store;
            control.Forget();
        }
    }

    /// <summary>Installs <paramref name="setup"/> with the pull-up on, for a host that is about to reset the bus.</summary>
    public bool TryReplace(DeviceSetup setup)
    {
        lock (gate)
        {
            if (!bus.HasHost || setup.Layout.Store is not { } store || !services.Controller.TryReplaceDescriptors(store.Descriptors))
            {
                return false;
            }

            bus.Deconfigure();
            Install(setup);
            bus.AwaitsHostReset = true;
            return true;
        }
    }

    /// <summary>Moves to a setup that the host cannot tell from this one, and fills the vacant seats.</summary>
    public void Reseat(DeviceSetup setup)
    {
        lock (gate)
        {
            foreach (var (seat, placement) in bus.Seats.Zip(setup.Layout.Placements))
            {
                seat.Occupy(placement, setup.HostAt(placement));
            }

            control.Forget();
        }
    }

    /// <summary>Has a driver return at a safe point and leave its seat, while the host's transfers wait.</summary>
    /// <returns>False if it found no such point.</returns>
    public async Task<bool> PauseAsync(DriverHost host)
    {
        for (DriverRun? paused = null; ;)
        {
            lock (gate)
            {
                if (SeatOf(host) is not { } seat || seat.TryVacate(paused, force: false))
                {
                    return true;
                }

                paused = seat.Run!;
            }

            if (!await paused.PauseAsync())
            {
                return false;
            }
        }
    }

    /// <summary>Takes a driver out of its seat wherever it is in its work.</summary>
    public void Vacate(DriverHost host)
    {
        lock (gate)
        {
            SeatOf(host)?.TryVacate(null, force: true);
        }
    }

    public DeviceStatus GetStatus()
    {
        lock (gate)
        {
            return new DeviceStatus
            {
                State = bus.State,
                IsSuspended = bus.IsSuspended,
                Speed = bus.HasHost ? bus.Speed : null,
                Connects = connects,
                ControlRequests = control.Requests,
                ControlStalls = control.Stalls,
            };
        }
    }

    public void Dispose() => control.Dispose();

    private Seat? SeatOf(DriverHost host) => Array.Find(bus.Seats, seat => seat.Host == host);

    private void Detach()
    {
        lock (gate)
        {
            OnDisconnected();
            bus.State = DeviceState.Detached;
        }
    }

    private void SetSuspended(bool suspended)
    {
        lock (gate)
        {
            if (bus.HasHost && bus.IsSuspended != suspended)
            {
                bus.IsSuspended = suspended;
                bus.Notify(suspended ? BusEvent.Suspended : BusEvent.Resumed);
            }
        }
    }
}
