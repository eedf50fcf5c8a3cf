namespace Usbp.Engine;

/// <summary>What the host has made of the device: the state of USB 2.0 section 9.1, and the seats. Used with the bus's lock held.</summary>
internal sealed class BusState(DeviceServices services)
{
    public DeviceState State { get; set; }

    public UsbSpeed Speed { get; set; } = UsbSpeed.Full;

    public bool IsSuspended { get; set; }

    /// <summary>Whether the descriptors were replaced under a host that has neither reset nor configured the device since.</summary>
    public bool AwaitsHostReset { get; set; }

    public bool WakeupEnabled { get; set; }

    /// <summary>The U1 and U2 bits of a SuperSpeed device's status.</summary>
    public int LinkPowerBits { get; set; }

    public DescriptorStore? Store { get; set; }

    /// <summary>Highest priority first.</summary>
    public Seat[] Seats { get; set; } = [];

    public ControllerCapabilities Controller => services.Controller.Capabilities;

    public bool HasHost => State >= DeviceState.Default;

    /// <summary>Interfaces exist only while the device is configured.</summary>
    public Seat? SeatOfInterface(int number)
    {
        foreach (var seat in State == DeviceState.Configured ? Seats : [])
        {
            if (seat.HasInterface(number))
            {
                return seat;
            }
        }

        return null;
    }

    public (Seat Seat, EndpointPipe Pipe)? FindEndpoint(int address)
    {
        foreach (var seat in (address & ~0x8F) == 0 ? Seats : [])
        {
            if (seat.PipeAt(new EndpointAddress((byte)address)) is { } pipe)
            {
                return (seat, pipe);
            }
        }

        return null;
    }

    /// <summary>Starts a configured period. Doing so again is how a reset shows over USB/IP, so everything starts afresh.</summary>
    public bool Configure()
    {
        Deconfigure();
        State = DeviceState.Configured;
        var configured = Enable(() => Array.ForEach(Seats, seat => seat.Configure(Speed)));
        if (configured)
        {
            services.Logger.Configured(Speed);
        }

        return configured;
    }

    public bool SelectAlternate(Seat seat, int number, int alternate)
    {
        var exists = false;
        return Enable(() => exists = seat.SelectAlternate(number, alternate)) && exists;
    }

    public void Deconfigure()
    {
        Array.ForEach(Seats, seat => seat.Deconfigure());
        State = State == DeviceState.Configured ? DeviceState.Addressed : State;
        AwaitsHostReset = false;
    }

    /// <summary>Forgets all that the host has set.</summary>
    public void Restart(DeviceState state, BusEvent cause)
    {
        Deconfigure();
        (State, IsSuspended, WakeupEnabled, LinkPowerBits) = (state, false, false, 0);
        Notify(cause);
    }

    public void Notify(BusEvent busEvent)
    {
        services.Logger.Bus(busEvent);
        Array.ForEach(Seats, seat => seat.Notify(busEvent));
    }

    private bool Enable(Action openEndpoints)
    {
        try
        {
            openEndpoints();
            return true;
        }
        catch (Exception failure)
        {
            services.Logger.EndpointsFailed(failure.Message);
            Deconfigure();
            return false;
        }
    }
}
