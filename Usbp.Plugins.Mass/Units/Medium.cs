using Microsoft.Extensions.Logging;
using Microsoft.Win32.SafeHandles;

namespace Usbp.Plugins.Mass;

/// <summary>
/// What is in a drive: an image, a disk in memory or the application's store. It knows how to open each, and keeps a store from
/// being closed under a call that is still running.
/// </summary>
internal sealed class Medium(LogicalUnitOptions source)
{
    private readonly Lock gate = new();
    private MemoryBlockStore? memory;
    private IBlockStore? store;
    private bool inUse;
    private TaskCompletionSource? released;

    public int BlockSize { get; private set; }

    public long BlockCount { get; private set; }

    public bool IsReadOnly { get; private set; }

    /// <summary>The application's store, if that is what this is.</summary>
    public IBlockStore? GivenStore => source.Store;

    public override string ToString() =>
        $"{source.Image ?? source.Store?.GetType().Name ?? "memory"}, {BlockCount} blocks of {BlockSize} bytes{(IsReadOnly ? ", read-only" : "")}";

    /// <summary>Makes the medium that <see cref="HandOver"/> described. It changes nothing in <paramref name="state"/>.</summary>
    public static Medium TakeOver(HandoverState state, string prefix, LogicalUnitOptions drive)
    {
        var source = drive with { Image = null, Store = null, Size = null };
        if (state.TryGet<object[]>(prefix + "store", out var given))
        {
            var store = given[0] as IBlockStore
                ?? throw new UsbpException("The drive holds a block store of the application's, which a plugin loaded from elsewhere cannot take over.");
            return new Medium(source with { Store = store }).Use(store);
        }

        var length = state.Get<long>(prefix + "length");
        if (state.TryGet<Dictionary<long, byte[]>>(prefix + "pages", out var pages))
        {
            var memory = new MemoryBlockStore(pages, length, drive.ImageBlockSize);
            return new Medium(source) { memory = memory }.Use(memory);
        }

        var file = new FileBlockStore(state.Get<SafeFileHandle>(prefix + "handle"), length, drive.ImageBlockSize, drive.IsWriteProtected)
        {
            FlushFailure = state.TryGet<IOException>(prefix + "flushFailure", out var failure) ? failure : null,
        };
        return new Medium(source with { Image = state.Get<string>(prefix + "image") }).Use(file);
    }

    /// <summary>Describes the open medium in types that any build of this plugin knows.</summary>
    public void HandOver(HandoverState state, string prefix)
    {
        if (source.Store is not null)
        {
            state.Set(prefix + "store", new object[] { source.Store });
        }
        else if (store is FileBlockStore file)
        {
            state.Set(prefix + "image", source.Image!);
            state.Set(prefix + "handle", file.Handle);
            state.Set(prefix + "length", file.Length);
            if (file.FlushFailure is { } failure)
            {
                // A new exception, since the stack trace of the old one would keep this plugin loaded.
                state.Set(prefix + "flushFailure", new IOException(failure.Message, failure.HResult));
            }
        }
        else
        {
            state.Set(prefix + "pages", memory!.Pages);
            state.Set(prefix + "length", BlockCount * BlockSize);
        }
    }

    public void Open(ILogger logger) => Use(source.Store ?? (source.Image is { } path ? OpenImage(path, logger) : memory ??= FormatMemory(logger)));

    /// <summary>The store, for one call that ends with <see cref="Release"/>, or null if the medium has been taken out.</summary>
    public IBlockStore? Acquire()
    {
        lock (gate)
        {
            inUse = store is not null;
            return store;
        }
    }

    public void Release()
    {
        lock (gate)
        {
            inUse = false;
            released?.SetResult();
            released = null;
        }
    }

    /// <summary>Waits for a call in progress, flushes, and closes an image even if that fails. A disk in memory keeps its contents.</summary>
    public async Task CloseAsync(CancellationToken cancellationToken)
    {
        IBlockStore? closing;
        Task idle;
        lock (gate)
        {
            (closing, store) = (store, null);
            idle = inUse ? (released ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task : Task.CompletedTask;
        }

        using var image = source.Image is null ? null : closing as FileBlockStore;
        try
        {
            await idle.WaitAsync(cancellationToken).ConfigureAwait(false);
            if (closing is not null && !IsReadOnly)
            {
                await closing.FlushAsync(cancellationToken).ConfigureAwait(false);
            }
        }
        catch (IOException failure)
        {
            throw new UsbpException($"The last writes to '{source.Image ?? closing!.GetType().Name}' may be lost: {failure.Message}", failure);
        }
    }

    /// <summary>Closes a medium that has not been used, or forgets one that has been handed over.</summary>
    public void Abandon(bool closeImage)
    {
        if (closeImage && source.Image is not null)
        {
            (store as FileBlockStore)?.Dispose();
        }

        store = null;
    }

    private Medium Use(IBlockStore opened)
    {
        (BlockSize, BlockCount, IsReadOnly, store) = (opened.BlockSize, opened.BlockCount, opened.IsReadOnly || source.IsWriteProtected, opened);
        return this;
    }

    private FileBlockStore OpenImage(string path, ILogger logger)
    {
        if (source.Size is { } size && ImageFile.TryCreate(path, size, source.ImageBlockSize))
        {
            logger.ImageCreated(path, size);
            WarnIfFatFallsShort(size, logger);
        }

        var file = FileBlockStore.Open(path, source.ImageBlockSize, source.IsWriteProtected);
        if (source.Size is { } wanted && wanted != file.Length)
        {
            logger.SizeIgnored(path, file.Length, wanted);
        }

        if (file.Length % file.BlockSize is > 0 and var rest)
        {
            logger.PartialBlock(rest, path);
        }

        return file;
    }

    private MemoryBlockStore FormatMemory(ILogger logger)
    {
        var size = source.Size ?? LogicalUnitOptions.DefaultSize;
        var blank = new MemoryBlockStore(size, source.ImageBlockSize);
        FatFormatter.Format(size, blank.BlockSize, (offset, data) => blank.Write(offset, data));
        WarnIfFatFallsShort(size, logger);
        return blank;
    }

    private void WarnIfFatFallsShort(long size, ILogger logger)
    {
        var covered = FatGeometry.For(size, source.ImageBlockSize).Sectors * source.ImageBlockSize;
        if (size - covered > source.ImageBlockSize)
        {
            logger.VolumeSmallerThanDisk(covered, size);
        }
    }
}
