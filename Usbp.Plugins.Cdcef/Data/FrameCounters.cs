namespace Usbp.Plugins.Cdcef;

/// <summary>What did not get through. The endpoints' own counters have what did.</summary>
internal sealed class FrameCounters(DriverContext context)
{
    /// <summary>Frames from the back end that had a wrong length, met a full queue or found no host.</summary>
    public DriverCounter DroppedToHost { get; } = context.GetCounter("droppedToHost");

    /// <summary>Frames from the host that the back end could not take.</summary>
    public DriverCounter DroppedFromHost { get; } = context.GetCounter("droppedFromHost");

    /// <summary>Frames that the host's packet filter kept out.</summary>
    public DriverCounter Filtered { get; } = context.GetCounter("filtered");

    /// <summary>Frames and blocks from the host that made no sense, and transfers that failed.</summary>
    public DriverCounter Errors { get; } = context.GetCounter("errors");
}
