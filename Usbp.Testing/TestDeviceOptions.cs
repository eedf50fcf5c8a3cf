using Microsoft.Extensions.Logging;
using Usbp.Engine;

namespace Usbp.Testing;

/// <summary>How a <see cref="TestDevice"/> is set up.</summary>
public sealed record TestDeviceOptions
{
    /// <summary>The table that the controller wears. The default is the generic one.</summary>
    public ControllerCapabilities? Capabilities { get; init; }

    /// <summary>The host's fastest speed. The default is the controller's.</summary>
    public UsbSpeed? Speed { get; init; }

    /// <summary>The device's identity and rules.</summary>
    public DeviceOptions? Device { get; init; }

    /// <summary>Where the engine and the drivers log.</summary>
    public ILoggerFactory? LoggerFactory { get; init; }

    /// <summary>The clock by which the engine times the drivers.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;
}
