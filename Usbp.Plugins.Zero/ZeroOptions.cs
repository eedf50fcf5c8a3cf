namespace Usbp.Plugins.Zero;

/// <summary>How a <see cref="ZeroDriver"/> behaves.</summary>
public sealed record ZeroOptions
{
    /// <summary>What happens to the data. The default is <see cref="ZeroMode.SourceSink"/>.</summary>
    public ZeroMode Mode { get; init; }

    /// <summary>What a source sends and a sink expects. The default is <see cref="ZeroPattern.Zeros"/>.</summary>
    public ZeroPattern Pattern { get; init; }

    /// <summary>
    /// Whether a source and sink has an alternate setting 1 with the interrupt and isochronous endpoints that the controller has room for.
    /// Turn it off to leave them to other drivers.
    /// </summary>
    public bool Periodic { get; init; } = true;
}
