namespace Usbp.Engine;

/// <summary>A snapshot of a running device. It is plain data, and keeps no plugin loaded.</summary>
public sealed record DeviceStatus
{
    internal DeviceStatus()
    {
    }

    /// <summary>What the device is.</summary>
    public DevicePlan Plan { get; internal init; } = new();

    /// <summary>How far the device has come with its host.</summary>
    public DeviceState State { get; internal init; }

    /// <summary>Whether the host has suspended the bus.</summary>
    public bool IsSuspended { get; internal init; }

    /// <summary>The speed of the connection, or null with no host.</summary>
    public UsbSpeed? Speed { get; internal init; }

    /// <summary>How many times the pull-up has been turned on.</summary>
    public long Connects { get; internal init; }

    /// <summary>How many control requests have arrived.</summary>
    public long ControlRequests { get; internal init; }

    /// <summary>How many of them were stalled or given up.</summary>
    public long ControlStalls { get; internal init; }

    /// <summary>Every attached driver, highest priority first.</summary>
    public IReadOnlyList<DriverStatus> Drivers { get; internal init; } = [];

    /// <summary>A line for each of the latest drivers that did not stop or answer, and whose code may still be running.</summary>
    public IReadOnlyList<string> Abandoned { get; internal init; } = [];
}
