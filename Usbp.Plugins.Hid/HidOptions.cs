namespace Usbp.Plugins.Hid;

/// <summary>How a <see cref="HidDriver"/> behaves.</summary>
public sealed record HidOptions
{
    /// <summary>What the device is, unless it has a <see cref="Descriptor"/>. The default is a keyboard.</summary>
    public HidKind Kind { get; init; }

    /// <summary>The report descriptor of a custom device.</summary>
    public HidReportDescriptor? Descriptor { get; init; }

    /// <summary>A file that is sent once after the driver starts, or on Linux a FIFO that is followed as writers come and go.</summary>
    public string? Input { get; init; }

    /// <summary>What <see cref="Input"/> holds. The default is text for a keyboard, and otherwise binary reports.</summary>
    public HidInputFormat? InputFormat { get; init; }

    /// <summary>How often the host polls. The default is 1 ms.</summary>
    public TimeSpan Interval { get; init; } = TimeSpan.FromMilliseconds(1);

    /// <summary>
    /// The time between the reports of a text, a movement or the input file, so that programs on the host keep up. The default is 5 ms;
    /// zero sends each as soon as the host has taken the last.
    /// </summary>
    public TimeSpan Pace { get; init; } = TimeSpan.FromMilliseconds(5);

    /// <summary>
    /// How long a keyboard or mouse holds back after a host has begun to poll it. Linux discards what arrives in the first 50 ms, and
    /// a desktop needs longer to open a new device. The default is 1 s; with zero the device does not wait for the first poll either.
    /// </summary>
    public TimeSpan Delay { get; init; } = TimeSpan.FromSeconds(1);

    /// <summary>The clock for the pace, the delay and the idle rate.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;
}
