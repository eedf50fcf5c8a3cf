namespace Usbp;

/// <summary>The signalling speed of a bus. A faster speed has a larger value.</summary>
public enum UsbSpeed
{
    /// <summary>12 Mbit/s.</summary>
    Full = 2,

    /// <summary>480 Mbit/s.</summary>
    High = 3,

    /// <summary>5 Gbit/s.</summary>
    Super = 5,
}
