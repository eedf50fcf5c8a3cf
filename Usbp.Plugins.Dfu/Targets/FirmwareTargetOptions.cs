namespace Usbp.Plugins.Dfu;

/// <summary>How a <see cref="FileFirmwareTarget"/> or <see cref="MemoryFirmwareTarget"/> behaves.</summary>
public sealed record FirmwareTargetOptions
{
    internal const string DefaultName = "firmware";

    /// <summary>What the host calls the target. The default is <c>firmware</c>.</summary>
    public string Name { get; init; } = DefaultName;

    /// <summary>The largest image in bytes. The default is no limit for a file, and 64 MiB in memory.</summary>
    public long? MaxSize { get; init; }

    /// <summary>Whether the host may read the image back. The default is true.</summary>
    public bool CanUpload { get; init; } = true;

    /// <summary>
    /// Reads a new image from its start before it replaces the old one, and throws a <see cref="FirmwareException"/> to reject it.
    /// The default accepts every image.
    /// </summary>
    public Func<Stream, CancellationToken, Task>? Validate { get; init; }

    internal async Task ValidateAsync(Func<Stream> open, CancellationToken cancellationToken)
    {
        if (Validate is not null)
        {
            using var image = open();
            await Validate(image, cancellationToken).ConfigureAwait(false);
        }
    }
}
