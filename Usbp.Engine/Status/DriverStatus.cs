namespace Usbp.Engine;

/// <summary>A snapshot of one attached driver.</summary>
public sealed record DriverStatus
{
    internal DriverStatus()
    {
    }

    /// <summary>The driver's name within the device.</summary>
    public string Name { get; internal init; } = "";

    /// <summary>The plugin that it is an instance of.</summary>
    public string Plugin { get; internal init; } = "";

    /// <summary>Its explicit priority, or 0.</summary>
    public int Priority { get; internal init; }

    /// <summary>Whether it has a place in the device.</summary>
    public bool IsSelected { get; internal init; }

    /// <summary>The latest thing that went wrong in it, or null if nothing has.</summary>
    public string? Fault { get; internal init; }

    /// <summary>The traffic of its endpoints.</summary>
    public IReadOnlyList<EndpointStatus> Endpoints { get; internal init; } = [];

    /// <summary>The driver's own counters.</summary>
    public IReadOnlyDictionary<string, long> Counters { get; internal init; } = new Dictionary<string, long>();

    /// <summary>The facts that the driver shows, such as a terminal's path.</summary>
    public IReadOnlyDictionary<string, string> Properties { get; internal init; } = new Dictionary<string, string>();

    /// <summary>The long job that it is busy with, if any.</summary>
    public DriverProgress? Progress { get; internal init; }
}
