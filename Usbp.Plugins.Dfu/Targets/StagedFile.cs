namespace Usbp.Plugins.Dfu;

/// <summary>An update in a hidden file beside its image: on the same file system, so that one rename puts it in force.</summary>
internal sealed class StagedFile : IFirmwareUpdate
{
    private readonly HeldImage image;
    private readonly FirmwareTargetOptions options;
    private readonly FileStream file;

    public StagedFile(HeldImage image, FirmwareTargetOptions options)
    {
        (this.image, this.options) = (image, options);
        var creation = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, Share = FileShare.Read, BufferSize = 0 };
        if (!OperatingSystem.IsWindows() && File.Exists(image.Path))
        {
            // The image may be secret. Its own mode is applied at the end.
            creation.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        File.Delete(image.StagingPath);
        file = new(image.StagingPath, creation);
    }

    public ValueTask WriteAsync(ReadOnlyMemory<byte> block, CancellationToken cancellationToken)
    {
        // The page cache takes a block sooner than another thread could be woken for it.
        file.Write(block.Span);
        return default;
    }

    public Task ValidateAsync(CancellationToken cancellationToken) => options.ValidateAsync(() => HeldImage.Read(image.StagingPath), cancellationToken);

    public Task CommitAsync(CancellationToken cancellationToken)
    {
        UnixFiles.CopyOwnerAndMode(image.Path, file.SafeFileHandle);
        UnixFiles.SyncFile(file.SafeFileHandle);
        file.Dispose();
        cancellationToken.ThrowIfCancellationRequested();
        image.Replace();
        return Task.CompletedTask;
    }

    public ValueTask DisposeAsync()
    {
        file.Dispose();
        File.Delete(image.StagingPath);
        return default;
    }
}
