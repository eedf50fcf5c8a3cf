namespace Usbp.Plugins.Mass;

/// <summary>What a disk's blocks are kept on.</summary>
/// <remarks>
/// A logical unit makes one call at a time, for whole blocks that lie inside the store. Calls come on the controller's thread:
/// answer at once where that is cheap, and do anything slow asynchronously. An exception fails the host's command, not the
/// device. A buffer must not be used after the returned task has ended. The driver never disposes a store that it was given.
/// </remarks>
public interface IBlockStore
{
    /// <summary>The bytes in a block: 512, 1024, 2048 or 4096. A CD-ROM needs 2048.</summary>
    int BlockSize { get; }

    /// <summary>The number of blocks, at least 1. To change it, insert the store again.</summary>
    long BlockCount { get; }

    /// <summary>Whether the host is told that the medium is write-protected.</summary>
    bool IsReadOnly => false;

    /// <summary>Fills all of <paramref name="buffer"/> with the blocks from <paramref name="firstBlock"/> on.</summary>
    ValueTask ReadAsync(long firstBlock, Memory<byte> buffer, CancellationToken cancellationToken);

    /// <summary>Stores the blocks from <paramref name="firstBlock"/> on. The host is told that they are written when this ends.</summary>
    ValueTask WriteAsync(long firstBlock, ReadOnlyMemory<byte> data, CancellationToken cancellationToken);

    /// <summary>Makes every finished write survive a loss of power.</summary>
    ValueTask FlushAsync(CancellationToken cancellationToken) => default;
}
