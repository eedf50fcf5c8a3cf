using Usbp.Plugins.Mass;

namespace Overlay;

/// <summary>A disk that starts as a copy of another and keeps the host's writes in memory, so that the original never changes.</summary>
public sealed class OverlayBlockStore(IBlockStore original) : IBlockStore
{
    // The driver makes one call at a time, so this needs no lock.
    private readonly Dictionary<long, byte[]> written = [];

    public int BlockSize => original.BlockSize;

    public long BlockCount => original.BlockCount;

    public async ValueTask ReadAsync(long firstBlock, Memory<byte> buffer, CancellationToken cancellationToken)
    {
        await original.ReadAsync(firstBlock, buffer, cancellationToken);
        for (var index = 0; index < buffer.Length / BlockSize; index++)
        {
            if (written.TryGetValue(firstBlock + index, out var block))
            {
                block.CopyTo(buffer[(index * BlockSize)..]);
            }
        }
    }

    public ValueTask WriteAsync(long firstBlock, ReadOnlyMemory<byte> data, CancellationToken cancellationToken)
    {
        for (var index = 0; index < data.Length / BlockSize; index++)
        {
            // The buffer is the driver's again when this returns, so keep a copy.
            written[firstBlock + index] = data.Slice(index * BlockSize, BlockSize).ToArray();
        }

        return ValueTask.CompletedTask;
    }
}
