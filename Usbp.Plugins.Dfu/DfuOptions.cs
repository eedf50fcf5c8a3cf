namespace Usbp.Plugins.Dfu;

/// <summary>How a <see cref="DfuDriver"/> behaves.</summary>
public sealed record DfuOptions
{
    // dfu-util never sends less than a packet of endpoint 0, and neither Linux's usbfs nor WinUSB more than 4096 bytes.
    internal const int SmallestBlock = 64;
    internal const int LargestBlock = 4096;

    /// <summary>The mode that the driver starts in and returns to. The default is <see cref="DfuMode.Dfu"/>.</summary>
    public DfuMode Mode { get; init; }

    /// <summary>The personality that the device becomes once the host has seen an update succeed, or null to stay as it is.</summary>
    public string? Then { get; init; }

    /// <summary>The most bytes in one request, from 64 to 4096 (the default). It is cut to what the controller allows.</summary>
    public int BlockSize { get; init; } = LargestBlock;

    /// <summary>
    /// Whether the device leaves the bus and returns by itself to change mode (<c>bitWillDetach</c>), for hosts that cannot reset it.
    /// The default is to wait for the host's reset, which keeps a USB/IP connection open.
    /// </summary>
    public bool WillDetach { get; init; }

    /// <summary>The clock for the driver's timeouts.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;
}
