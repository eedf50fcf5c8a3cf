namespace Usbp.Engine;

/// <summary>What a set of drivers becomes on one controller. It is plain data, and keeps no plugin loaded.</summary>
public sealed record DevicePlan
{
    internal DevicePlan()
    {
    }

    /// <summary>The name of the capability table.</summary>
    public string Controller { get; internal init; } = "";

    /// <summary>The controller's fastest speed, at which the selected drivers' endpoints are given.</summary>
    public UsbSpeed Speed { get; internal init; }

    /// <summary>The drivers in the device, highest priority first.</summary>
    public IReadOnlyList<SelectedDriver> Selected { get; internal init; } = [];

    /// <summary>The drivers left out, highest priority first. Each stays attached, and returns when there is room.</summary>
    public IReadOnlyList<OmittedDriver> Omitted { get; internal init; } = [];

    /// <summary>What works, but may surprise.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>The identity that the host sees, with no part left open.</summary>
    public DeviceIdentity Identity { get; internal init; } = new();

    /// <summary>The descriptors, or null when no driver is selected and the device stays off the bus.</summary>
    public DeviceDescriptors? Descriptors { get; internal init; }
}
