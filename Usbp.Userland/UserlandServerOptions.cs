using Microsoft.Extensions.Logging;

namespace Usbp.Userland;

/// <summary>How a <see cref="UserlandServer"/> behaves.</summary>
public sealed record UserlandServerOptions
{
    /// <summary>Where the coming and going of clients is logged. What a client logs goes to its driver's logger in the device.</summary>
    public ILoggerFactory? LoggerFactory { get; init; }

    /// <summary>The clock by which clients are timed.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;
}
