namespace Usbp.Serial;

/// <summary>What a serial driver connects the host to. With nothing set, that is a new pty.</summary>
public sealed record SerialDriverOptions
{
    /// <summary>
    /// A back end that the driver opens when it starts and closes when it stops: <c>pty</c>, <c>loopback</c>, <c>tcp:HOST:PORT</c>,
    /// <c>tcp-listen:ADDRESS:PORT</c> or the path of a serial port.
    /// </summary>
    public string? Port { get; init; }

    /// <summary>A symbolic link to make to the pty.</summary>
    public string? Link { get; init; }

    /// <summary>A line to use in place of <see cref="Port"/>. The driver becomes its reader and writer, and never disposes it.</summary>
    public SerialLine? Line { get; init; }

    /// <summary>The clock for the driver's timers.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;
}
