namespace Usbp;

/// <summary>Whether an endpoint stalls the host's transfers.</summary>
public enum HaltState
{
    /// <summary>It moves data.</summary>
    None,

    /// <summary>It stalls until the host clears the halt.</summary>
    Halted,

    /// <summary>It stalls even after the host has tried to clear the halt.</summary>
    Wedged,
}
