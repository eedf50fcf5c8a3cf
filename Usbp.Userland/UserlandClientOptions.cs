using Microsoft.Extensions.Logging;

namespace Usbp.Userland;

/// <summary>Where and how <see cref="UserlandClient"/> runs a driver.</summary>
public sealed record UserlandClientOptions
{
    /// <summary>The device's socket.</summary>
    public required string SocketPath { get; init; }

    /// <summary>A name that no other driver of the device has. The default is <c>userland</c>, then <c>userland-2</c>.</summary>
    public string? Name { get; init; }

    /// <summary>The priority to ask for. A larger number wins; among equals, the driver attached later does.</summary>
    public int? Priority { get; init; }

    /// <summary>Where this process logs. What the driver logs also goes to the device's log.</summary>
    public ILoggerFactory? LoggerFactory { get; init; }

    /// <summary>Hears that the driver is selected or omitted, and of each later change to that. It is called as the driver's <c>On</c> methods are.</summary>
    public Action<UserlandSelection>? OnSelectionChanged { get; init; }

    /// <summary>The clock by which the driver is timed.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;
}
