using static System.Buffers.Binary.BinaryPrimitives;

namespace Usbp.Plugins.Cdcef;

/// <summary>NTH16, which opens a block (NCM 1.0 section 3.2.1).</summary>
internal readonly record struct NtbHeader(ushort Sequence, int BlockLength, int FirstTable)
{
    public const int Size = 12;

    public static ReadOnlySpan<byte> Signature => "NCMH"u8;

    public static NtbHeader? Parse(ReadOnlySpan<byte> transfer)
    {
        if (transfer.Length < Size || !transfer.StartsWith(Signature) || ReadUInt16LittleEndian(transfer[4..]) != Size)
        {
            return null;
        }

        // A length of 0 means that the block ends with the transfer.
        var length = ReadUInt16LittleEndian(transfer[8..]) is > 0 and var stated ? stated : transfer.Length;
        return length >= Size && length <= transfer.Length
            ? new(ReadUInt16LittleEndian(transfer[6..]), length, ReadUInt16LittleEndian(transfer[10..]))
            : null;
    }

    public void Write(Span<byte> destination)
    {
        Signature.CopyTo(destination);
        WriteUInt16LittleEndian(destination[4..], Size);
        WriteUInt16LittleEndian(destination[6..], Sequence);
        WriteUInt16LittleEndian(destination[8..], (ushort)BlockLength);
        WriteUInt16LittleEndian(destination[10..], (ushort)FirstTable);
    }
}
