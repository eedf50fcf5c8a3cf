namespace Usbp.Serial;

/// <summary>The pause after each character, numbered as CDC and FTDI both number it.</summary>
public enum LineStopBits
{
    /// <summary>One bit.</summary>
    One = 0,

    /// <summary>One and a half bits.</summary>
    OnePointFive = 1,

    /// <summary>Two bits.</summary>
    Two = 2,
}
