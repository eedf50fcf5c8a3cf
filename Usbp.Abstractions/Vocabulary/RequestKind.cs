namespace Usbp;

/// <summary>Who defines a control request (USB 2.0 table 9-2).</summary>
public enum RequestKind
{
    /// <summary>The USB specification.</summary>
    Standard = 0,

    /// <summary>A class specification.</summary>
    Class = 1,

    /// <summary>The device's vendor.</summary>
    Vendor = 2,

    /// <summary>Nobody; such a request is stalled.</summary>
    Reserved = 3,
}
