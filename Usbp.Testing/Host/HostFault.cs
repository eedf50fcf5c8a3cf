namespace Usbp.Testing;

/// <summary>What a host does to a device in the middle of a transfer.</summary>
public enum HostFault
{
    /// <summary>It resets the bus, and enumerates and configures the device again.</summary>
    Reset,

    /// <summary>It pulls the cable. <see cref="UsbHost.EnumerateAsync"/> plugs it in again.</summary>
    Unplug,

    /// <summary>It halts the endpoint, which stays so until <see cref="UsbHost.ClearHaltAsync"/>.</summary>
    Halt,
}
