using Microsoft.Win32.SafeHandles;

namespace Usbp.Plugins.Mass;

/// <summary>
/// A store on an image file or a block device. A finished write is with the operating system, so it survives the end of this
/// process; after <see cref="FlushAsync"/> it is on the disk.
/// </summary>
public sealed class FileBlockStore : IBlockStore, IDisposable
{
    private readonly Lock flushing = new();

    internal FileBlockStore(SafeFileHandle handle, long length, int blockSize, bool readOnly) =>
        (Handle, Length, BlockSize, BlockCount, IsReadOnly) = (handle, length, blockSize, length / blockSize, readOnly);

    /// <inheritdoc/>
    public int BlockSize { get; }

    /// <inheritdoc/>
    public long BlockCount { get; }

    /// <inheritdoc/>
    public bool IsReadOnly { get; }

    internal SafeFileHandle Handle { get; }

    /// <summary>The image's length in bytes, with any part of a block at its end.</summary>
    internal long Length { get; }

    /// <summary>
    /// Why a flush failed. Linux drops the pages that it could not write and reports that once, so a retry would succeed with
    /// the data gone. Every later flush therefore fails too.
    /// </summary>
    internal IOException? FlushFailure { get; set; }

    internal Action<SafeFileHandle> Sync { get; init; } = Posix.Sync;

    /// <summary>Opens and locks an existing image. Readers can share one; a writer has it alone.</summary>
    /// <param name="path">A file or a block device. Part of a block at its end is left alone.</param>
    /// <param name="blockSize">512, 1024, 2048 or 4096.</param>
    /// <param name="readOnly">Whether to open it only for reading.</param>
    /// <exception cref="ResourceBusyException">Someone else holds it.</exception>
    /// <exception cref="UsbpException">It cannot be opened, or is smaller than a block.</exception>
    public static FileBlockStore Open(string path, int blockSize = Blocks.DiskSize, bool readOnly = false)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        var (handle, length) = ImageFile.Open(path, Blocks.CheckSize(blockSize), readOnly);
        return new FileBlockStore(handle, length, blockSize, readOnly);
    }

    /// <inheritdoc/>
    public ValueTask ReadAsync(long firstBlock, Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        // The page cache answers in less time than a hop to another thread takes.
        var offset = Blocks.OffsetOf(this, firstBlock, buffer.Length);
        for (var rest = buffer.Span; !rest.IsEmpty;)
        {
            var read = RandomAccess.Read(Handle, rest, offset);
            if (read == 0)
            {
                throw new EndOfStreamException("The image has been cut short since it was opened.");
            }

            offset += read;
            rest = rest[read..];
        }

        return default;
    }

    /// <inheritdoc/>
    public ValueTask WriteAsync(long firstBlock, ReadOnlyMemory<byte> data, CancellationToken cancellationToken = default)
    {
        RandomAccess.Write(Handle, data.Span, Blocks.OffsetOf(this, firstBlock, data.Length));
        return default;
    }

    /// <inheritdoc/>
    public ValueTask FlushAsync(CancellationToken cancellationToken = default) =>
        IsReadOnly ? default : new ValueTask(Task.Run(Flush, CancellationToken.None).WaitAsync(cancellationToken));

    /// <summary>Closes and unlocks the image, without flushing it.</summary>
    public void Dispose() => Handle.Dispose();

    private void Flush()
    {
        // A flush that the host gave up may still run, and Linux tells only one of two callers about a failure.
        lock (flushing)
        {
            try
            {
                Sync(Handle);
            }
            catch (IOException failure)
            {
                FlushFailure ??= failure;
            }
        }

        if (FlushFailure is { } first)
        {
            throw new IOException(first.Message, first.HResult);
        }
    }
}
