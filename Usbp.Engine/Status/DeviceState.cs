namespace Usbp.Engine;

/// <summary>How far a device has come with its host (USB 2.0 section 9.1).</summary>
public enum DeviceState
{
    /// <summary>The pull-up is off: the device has not started, or no driver is selected.</summary>
    Detached,

    /// <summary>The pull-up is on, and no host has reset the bus.</summary>
    Waiting,

    /// <summary>A host has reset the bus.</summary>
    Default,

    /// <summary>The device has an address.</summary>
    Addressed,

    /// <summary>The host has configured the device, and the drivers run.</summary>
    Configured,
}
