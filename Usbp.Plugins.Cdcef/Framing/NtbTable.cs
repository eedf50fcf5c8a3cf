using static System.Buffers.Binary.BinaryPrimitives;

namespace Usbp.Plugins.Cdcef;

/// <summary>NDP16, which lists the frames of a block and ends with a null entry (NCM 1.0 section 3.3.1).</summary>
internal readonly record struct NtbTable(int Length, int NextTable)
{
    public const int HeaderSize = 8;

    private const int Shortest = HeaderSize + (2 * NtbEntry.Size);

    /// <summary>The signature for frames without a CRC, which is the only mode offered.</summary>
    private static ReadOnlySpan<byte> Signature => "NCM0"u8;

    public static NtbTable? Parse(ReadOnlySpan<byte> block, int offset)
    {
        if (offset < NtbHeader.Size || offset > block.Length - Shortest || !block[offset..].StartsWith(Signature))
        {
            return null;
        }

        int length = ReadUInt16LittleEndian(block[(offset + 4)..]);
        return length >= Shortest && length % NtbEntry.Size == 0 && length <= block.Length - offset
            ? new(length, ReadUInt16LittleEndian(block[(offset + 6)..]))
            : null;
    }

    /// <summary>Writes the only table of a block, and returns its length.</summary>
    public static int Write(Span<byte> destination, ReadOnlySpan<NtbEntry> entries)
    {
        var position = HeaderSize;
        foreach (var entry in entries)
        {
            entry.Write(destination[position..]);
            position += NtbEntry.Size;
        }

        default(NtbEntry).Write(destination[position..]);
        position += NtbEntry.Size;
        Signature.CopyTo(destination);
        WriteUInt16LittleEndian(destination[4..], (ushort)position);
        WriteUInt16LittleEndian(destination[6..], 0);
        return position;
    }
}

/// <summary>Where one frame lies in a block.</summary>
internal readonly record struct NtbEntry(int Offset, int Length)
{
    public const int Size = 4;

    public bool IsNull => Offset == 0 || Length == 0;

    public static NtbEntry Parse(ReadOnlySpan<byte> source) => new(ReadUInt16LittleEndian(source), ReadUInt16LittleEndian(source[2..]));

    public void Write(Span<byte> destination) => WriteInt32LittleEndian(destination, Offset | (Length << 16));
}
