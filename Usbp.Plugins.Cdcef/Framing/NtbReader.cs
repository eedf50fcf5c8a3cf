namespace Usbp.Plugins.Cdcef;

/// <summary>Walks the frames of a block from the host, through every table of its chain.</summary>
internal ref struct NtbReader
{
    private readonly ReadOnlySpan<byte> block;
    private ReadOnlySpan<byte> entries;
    private int nextTable;

    /// <summary>The bytes not yet accounted for. Tables that form a loop, or frames that are listed again and again, use them up.</summary>
    private int budget;

    public NtbReader(ReadOnlySpan<byte> transfer)
    {
        if (NtbHeader.Parse(transfer) is { } header)
        {
            block = transfer[..header.BlockLength];
            (nextTable, budget) = (header.FirstTable, header.BlockLength - NtbHeader.Size);
        }
        else
        {
            budget = -1;
        }
    }

    public readonly int BlockLength => block.Length;

    public static bool IsWellFormed(ReadOnlySpan<byte> transfer)
    {
        var reader = new NtbReader(transfer);
        while (reader.TryRead(out _))
        {
        }

        return reader.budget >= 0;
    }

    public bool TryRead(out ReadOnlySpan<byte> frame)
    {
        while (budget >= 0)
        {
            if (!entries.IsEmpty && NtbEntry.Parse(entries) is { IsNull: false } entry)
            {
                entries = entries[NtbEntry.Size..];
                budget = entry.Offset >= NtbHeader.Size && entry.Offset + entry.Length <= block.Length ? budget - entry.Length : -1;
                if (budget >= 0)
                {
                    frame = block.Slice(entry.Offset, entry.Length);
                    return true;
                }
            }
            else if (nextTable == 0)
            {
                break;
            }
            else if (NtbTable.Parse(block, nextTable) is { } table)
            {
                entries = block.Slice(nextTable, table.Length)[NtbTable.HeaderSize..];
                (nextTable, budget) = (table.NextTable, budget - table.Length);
            }
            else
            {
                budget = -1;
            }
        }

        frame = default;
        return false;
    }
}
