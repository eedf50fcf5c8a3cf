namespace Usbp.Plugins.Zero;

/// <summary>The data of a source and sink. The values are those of the <c>pattern</c> parameter of Linux's usbtest.</summary>
public enum ZeroPattern
{
    /// <summary>The source sends zeros, and the sink takes anything.</summary>
    Zeros = 0,

    /// <summary>Each byte is its offset within its packet, modulo 63. The sink counts the transfers that differ.</summary>
    Mod63 = 1,
}
