namespace Usbp.Plugins.Zero;

/// <summary>What a <see cref="ZeroDriver"/> does with data.</summary>
public enum ZeroMode
{
    /// <summary>IN endpoints always have data, and OUT endpoints take all that comes.</summary>
    SourceSink,

    /// <summary>Each bulk packet from the host goes back to it unchanged.</summary>
    Loopback,
}
