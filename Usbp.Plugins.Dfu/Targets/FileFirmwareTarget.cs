using System.Diagnostics.CodeAnalysis;

namespace Usbp.Plugins.Dfu;

/// <summary>
/// A firmware image in a file. An update is written beside it, validated, synced and renamed over it, so the file is always wholly
/// old or wholly new. The file need not exist, but its folder must, and be writable.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "CloseAsync lets go of what OpenAsync took.")]
public sealed class FileFirmwareTarget : IFirmwareTarget
{
    private readonly FirmwareTargetOptions options;
    private HeldImage? held;

    /// <summary>Makes a target, without touching the file.</summary>
    /// <param name="path">The image. If it is a symbolic link, the file that it leads to is replaced.</param>
    /// <param name="options">The target's name, limit and validation.</param>
    public FileFirmwareTarget(string path, FirmwareTargetOptions? options = null) =>
        (Path, this.options) = (System.IO.Path.GetFullPath(path), options ?? new());

    /// <summary>The image's full path.</summary>
    public string Path { get; }

    /// <inheritdoc/>
    public string Name => options.Name;

    /// <inheritdoc/>
    public long? MaxSize => options.MaxSize;

    /// <inheritdoc/>
    public bool CanUpload => options.CanUpload;

    private HeldImage Held => held ?? throw new InvalidOperationException("The target is not open.");

    /// <inheritdoc/>
    /// <exception cref="ResourceBusyException">Another driver, in this process or another, holds the image.</exception>
    /// <exception cref="UsbpException">The path cannot hold an image.</exception>
    public Task OpenAsync(CancellationToken cancellationToken)
    {
        held = new HeldImage(Path);
        return Task.CompletedTask;
    }

    /// <inheritdoc/>
    public ValueTask<IFirmwareUpdate> BeginUpdateAsync(CancellationToken cancellationToken) => new(new StagedFile(Held, options));

    /// <inheritdoc/>
    public ValueTask<Stream> OpenReadAsync(CancellationToken cancellationToken) => new(File.Exists(Held.Path) ? HeldImage.Read(Held.Path) : Stream.Null);

    /// <inheritdoc/>
    public Task CloseAsync(CancellationToken cancellationToken)
    {
        Interlocked.Exchange(ref held, null)?.Dispose();
        return Task.CompletedTask;
    }
}
