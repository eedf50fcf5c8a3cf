using static System.Buffers.Binary.BinaryPrimitives;

namespace Usbp.Plugins.Cdcef;

/// <summary>The reply to GetNtbParameters (NCM 1.0 section 6.2.1), with the same limits in both directions.</summary>
/// <param name="MaxSize">The longest block.</param>
/// <param name="Alignment">The divisor of payloads and the alignment of tables. Windows needs a power of two from 4 up.</param>
internal readonly record struct NtbParameters(int MaxSize, ushort Alignment)
{
    public const int Size = 28;

    private const ushort Supports16BitBlocks = 0x0001;

    public void Write(Span<byte> destination)
    {
        // The remainders stay 0, and so does the cap on frames in a block, which means none.
        destination[..Size].Clear();
        WriteUInt16LittleEndian(destination, Size);
        WriteUInt16LittleEndian(destination[2..], Supports16BitBlocks);
        WriteDirection(destination[4..]);
        WriteDirection(destination[16..]);
    }

    private void WriteDirection(Span<byte> destination)
    {
        WriteInt32LittleEndian(destination, MaxSize);
        WriteUInt16LittleEndian(destination[4..], Alignment);
        WriteUInt16LittleEndian(destination[8..], Alignment);
    }
}
