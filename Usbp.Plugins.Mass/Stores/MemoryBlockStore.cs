namespace Usbp.Plugins.Mass;

/// <summary>A store in memory, blank at first. Only written blocks take memory, so it can be of any size. Any thread can use it.</summary>
public sealed class MemoryBlockStore : IBlockStore
{
    private const int PageSize = 4096;

    /// <summary>Makes a store that reads as zeros.</summary>
    /// <param name="size">Its size in bytes, which must be whole blocks.</param>
    /// <param name="blockSize">512, 1024, 2048 or 4096.</param>
    public MemoryBlockStore(long size, int blockSize = Blocks.DiskSize)
        : this([], size, blockSize)
    {
    }

    internal MemoryBlockStore(Dictionary<long, byte[]> pages, long size, int blockSize)
    {
        (Pages, BlockSize) = (pages, Blocks.CheckSize(blockSize));
        BlockCount = size > 0 && size % blockSize == 0
            ? size / blockSize
            : throw new ArgumentOutOfRangeException(nameof(size), size, $"The size must be one or more whole blocks of {blockSize} bytes.");
    }

    /// <inheritdoc/>
    public int BlockSize { get; }

    /// <inheritdoc/>
    public long BlockCount { get; }

    /// <summary>The contents by page number, in types that another build of this plugin can take over.</summary>
    internal Dictionary<long, byte[]> Pages { get; }

    /// <inheritdoc/>
    public ValueTask ReadAsync(long firstBlock, Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        var offset = Blocks.OffsetOf(this, firstBlock, buffer.Length);
        lock (Pages)
        {
            for (var rest = buffer.Span; !rest.IsEmpty;)
            {
                var start = (int)(offset % PageSize);
                var part = rest[..Math.Min(rest.Length, PageSize - start)];
                if (Pages.TryGetValue(offset / PageSize, out var page))
                {
                    page.AsSpan(start, part.Length).CopyTo(part);
                }
                else
                {
                    part.Clear();
                }

                offset += part.Length;
                rest = rest[part.Length..];
            }
        }

        return default;
    }

    /// <inheritdoc/>
    public ValueTask WriteAsync(long firstBlock, ReadOnlyMemory<byte> data, CancellationToken cancellationToken = default)
    {
        Write(Blocks.OffsetOf(this, firstBlock, data.Length), data.Span);
        return default;
    }

    internal void Write(long offset, ReadOnlySpan<byte> data)
    {
        lock (Pages)
        {
            while (!data.IsEmpty)
            {
                var start = (int)(offset % PageSize);
                var part = data[..Math.Min(data.Length, PageSize - start)];

                // Formatters write long runs of zeros, which an absent page already reads as.
                if (!Pages.TryGetValue(offset / PageSize, out var page) && part.ContainsAnyExcept((byte)0))
                {
                    Pages[offset / PageSize] = page = new byte[PageSize];
                }

                if (page is not null)
                {
                    part.CopyTo(page.AsSpan(start));
                }

                offset += part.Length;
                data = data[part.Length..];
            }
        }
    }
}
