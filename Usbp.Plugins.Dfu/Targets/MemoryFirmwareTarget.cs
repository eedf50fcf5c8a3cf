namespace Usbp.Plugins.Dfu;

/// <summary>A firmware image in memory, which lasts as long as this object.</summary>
/// <param name="options">The target's name, limit and validation.</param>
public sealed class MemoryFirmwareTarget(FirmwareTargetOptions? options = null) : IFirmwareTarget
{
    private const long DefaultMaxSize = 64 << 20;

    private readonly FirmwareTargetOptions options = options ?? new();
    private volatile byte[] image = [];

    /// <summary>The image in force, which is empty at first. Setting it stores a copy.</summary>
    public ReadOnlyMemory<byte> Image
    {
        get => image;
        set => image = value.ToArray();
    }

    /// <inheritdoc/>
    public string Name => options.Name;

    /// <inheritdoc/>
    public long? MaxSize => Math.Min(options.MaxSize ?? DefaultMaxSize, Array.MaxLength);

    /// <inheritdoc/>
    public bool CanUpload => options.CanUpload;

    /// <inheritdoc/>
    public ValueTask<IFirmwareUpdate> BeginUpdateAsync(CancellationToken cancellationToken) => new(new Update(this));

    /// <inheritdoc/>
    public ValueTask<Stream> OpenReadAsync(CancellationToken cancellationToken) => new(new MemoryStream(image, writable: false));

    private sealed class Update(MemoryFirmwareTarget target) : IFirmwareUpdate
    {
        private readonly MemoryStream staged = new();

        public ValueTask WriteAsync(ReadOnlyMemory<byte> block, CancellationToken cancellationToken) => staged.WriteAsync(block, cancellationToken);

        public Task ValidateAsync(CancellationToken cancellationToken) =>
            target.options.ValidateAsync(() => new MemoryStream(staged.GetBuffer(), 0, (int)staged.Length, writable: false), cancellationToken);

        public Task CommitAsync(CancellationToken cancellationToken)
        {
            target.image = staged.ToArray();
            return Task.CompletedTask;
        }

        public ValueTask DisposeAsync() => staged.DisposeAsync();
    }
}
