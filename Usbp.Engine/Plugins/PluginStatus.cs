namespace Usbp.Engine;

/// <summary>A snapshot of a device's plugins.</summary>
public sealed record PluginStatus
{
    internal PluginStatus()
    {
    }

    /// <summary>The files that are not in force, each with its cause.</summary>
    public IReadOnlyList<PluginProblem> Problems { get; internal init; } = [];

    /// <summary>The plugins that were replaced or removed but are still in memory, each as its name and its file.</summary>
    public IReadOnlyList<string> NotUnloaded { get; internal init; } = [];

    /// <summary>The drop-in folder's full path, if there is one.</summary>
    internal string? Folder { get; init; }

    /// <summary>The drop-in folder's plugins that are in force, in the order of their arrival.</summary>
    internal IReadOnlyList<PluginInfo> Dropped { get; init; } = [];
}
