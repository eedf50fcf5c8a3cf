namespace Usbp.Engine;

/// <summary>A driver that has a place in the device.</summary>
public sealed record SelectedDriver
{
    internal SelectedDriver()
    {
    }

    /// <summary>The driver's name within the device.</summary>
    public string Name { get; internal init; } = "";

    /// <summary>The plugin that it is an instance of.</summary>
    public string Plugin { get; internal init; } = "";

    /// <summary>Its interface numbers.</summary>
    public IReadOnlyList<int> Interfaces { get; internal init; } = [];

    /// <summary>Its endpoints at <see cref="DevicePlan.Speed"/>. An address that several settings share appears once, at its largest.</summary>
    public IReadOnlyList<EndpointConfiguration> Endpoints { get; internal init; } = [];
}
