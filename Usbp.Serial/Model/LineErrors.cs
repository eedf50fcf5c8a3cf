namespace Usbp.Serial;

/// <summary>What a line can receive besides data.</summary>
[Flags]
public enum LineErrors
{
    /// <summary>Nothing.</summary>
    None = 0,

    /// <summary>Characters came faster than they were taken, and some were lost.</summary>
    Overrun = 1,

    /// <summary>A character had the wrong parity.</summary>
    Parity = 2,

    /// <summary>A character had no stop bit.</summary>
    Framing = 4,

    /// <summary>The other end began a break.</summary>
    Break = 8,
}
