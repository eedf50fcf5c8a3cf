namespace Usbp;

/// <summary>The way that data goes, named from the host's side.</summary>
public enum UsbDirection
{
    /// <summary>From the host to the device.</summary>
    Out = 0,

    /// <summary>From the device to the host.</summary>
    In = 1,
}
