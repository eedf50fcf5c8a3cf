namespace Usbp.Serial;

/// <summary>The modem signals that one end of a line drives.</summary>
[Flags]
public enum ModemOutputs
{
    /// <summary>Both are off.</summary>
    None = 0,

    /// <summary>Data terminal ready.</summary>
    Dtr = 1,

    /// <summary>Request to send.</summary>
    Rts = 2,
}
