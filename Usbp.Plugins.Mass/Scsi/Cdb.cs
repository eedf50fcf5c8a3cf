using static System.Buffers.Binary.BinaryPrimitives;

namespace Usbp.Plugins.Mass;

/// <summary>A SCSI command descriptor block.</summary>
internal readonly ref struct Cdb(ReadOnlySpan<byte> bytes)
{
    private readonly ReadOnlySpan<byte> bytes = bytes;

    public Opcode Opcode => (Opcode)bytes[0];

    /// <summary>The length that the opcode's group has, or 0 for the groups that have no fixed one.</summary>
    public int Size => (bytes[0] >> 5) switch { 0 => 6, 1 or 2 => 10, 4 => 16, 5 => 12, _ => 0 };

    /// <summary>Longer is fine: Windows pads REQUEST SENSE to 12 bytes.</summary>
    public bool IsComplete => bytes.Length >= Size;

    /// <summary>The blocks that a read, a write or one of their kin names. In the 6-byte form a count of 0 means 256.</summary>
    public (ulong First, uint Count) Extent => Size switch
    {
        6 => (UInt32(0) & 0x1F_FFFF, bytes[4] == 0 ? 256u : bytes[4]),
        10 => (UInt32(2), UInt16(7)),
        12 => (UInt32(2), UInt32(6)),
        _ => (ReadUInt64BigEndian(bytes[2..]), UInt32(10)),
    };

    public byte this[int index] => bytes[index];

    public bool Bit(int index, int bit) => (bytes[index] & (1 << bit)) != 0;

    public ushort UInt16(int index) => ReadUInt16BigEndian(bytes[index..]);

    public uint UInt32(int index) => ReadUInt32BigEndian(bytes[index..]);
}
