namespace Usbp.Engine;

/// <summary>A driver that has no place in the device.</summary>
public sealed record OmittedDriver
{
    internal OmittedDriver()
    {
    }

    /// <summary>The driver's name within the device.</summary>
    public string Name { get; internal init; } = "";

    /// <summary>The plugin that it is an instance of.</summary>
    public string Plugin { get; internal init; } = "";

    /// <summary>Why, in words that a person can act on.</summary>
    public string Reason { get; internal init; } = "";
}
