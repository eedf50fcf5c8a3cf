namespace Usbp.Serial;

/// <summary>The modem signals that one end of a line senses.</summary>
[Flags]
public enum ModemInputs
{
    /// <summary>All are off.</summary>
    None = 0,

    /// <summary>Clear to send.</summary>
    Cts = 1,

    /// <summary>Data set ready.</summary>
    Dsr = 2,

    /// <summary>Ring indicator.</summary>
    Ring = 4,

    /// <summary>Data carrier detect.</summary>
    Dcd = 8,
}
