namespace Usbp;

/// <summary>How the host comes to see new descriptors.</summary>
public enum Reenumeration
{
    /// <summary>The device leaves the bus and returns.</summary>
    Reconnect,

    /// <summary>
    /// The host is about to reset the bus, as it does after DFU_DETACH, so the device stays plugged in.
    /// A controller that cannot change descriptors in place reconnects instead.
    /// </summary>
    OnHostReset,
}
