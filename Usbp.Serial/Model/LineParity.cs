namespace Usbp.Serial;

/// <summary>The parity bit of each character, numbered as CDC and FTDI both number it.</summary>
public enum LineParity
{
    /// <summary>No parity bit.</summary>
    None = 0,

    /// <summary>Makes the number of ones odd.</summary>
    Odd = 1,

    /// <summary>Makes the number of ones even.</summary>
    Even = 2,

    /// <summary>Always one.</summary>
    Mark = 3,

    /// <summary>Always zero.</summary>
    Space = 4,
}
