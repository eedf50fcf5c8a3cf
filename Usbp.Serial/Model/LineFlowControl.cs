namespace Usbp.Serial;

/// <summary>How the other end of a line can hold back what this end sends.</summary>
public enum LineFlowControl
{
    /// <summary>It cannot.</summary>
    None,

    /// <summary>This end sends only while CTS is on.</summary>
    RtsCts,

    /// <summary>This end sends only while DSR is on.</summary>
    DtrDsr,

    /// <summary>This end pauses from an XOFF character until the next XON.</summary>
    XonXoff,
}
