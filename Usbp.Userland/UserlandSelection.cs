namespace Usbp.Userland;

/// <summary>Whether a userland driver has a place in its device.</summary>
public sealed record UserlandSelection
{
    internal UserlandSelection()
    {
    }

    /// <summary>The driver's name within the device.</summary>
    public string Name { get; internal init; } = "";

    /// <summary>Whether the driver is selected. An omitted one stays attached, and returns when there is room.</summary>
    public bool IsSelected { get; internal init; }

    /// <summary>Why it is omitted, in words that a person can act on, or null.</summary>
    public string? Reason { get; internal init; }
}
