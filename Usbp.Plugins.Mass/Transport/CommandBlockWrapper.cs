using static System.Buffers.Binary.BinaryPrimitives;

namespace Usbp.Plugins.Mass;

/// <summary>What opens a command (Bulk-Only section 5.1).</summary>
/// <param name="Tag">Returned in the status.</param>
/// <param name="DataLength">The bytes that the host expects to move.</param>
/// <param name="Flags">The direction of those bytes.</param>
/// <param name="Lun">The drive.</param>
/// <param name="CommandLength">The bytes of the command block.</param>
internal readonly record struct CommandBlockWrapper(uint Tag, uint DataLength, byte Flags, byte Lun, byte CommandLength)
{
    private const int Size = 31;
    private const int CommandOffset = 15;
    private const byte ToHost = 0x80;

    public UsbDirection Direction => (Flags & ToHost) != 0 ? UsbDirection.In : UsbDirection.Out;

    /// <summary>Section 6.2.2. A drive that does not exist is left to SCSI, which has an answer for it.</summary>
    public bool IsMeaningful => (Flags & ~ToHost) == 0 && Lun < MassStorageOptions.MostUnits && CommandLength is >= 1 and <= Size - CommandOffset;

    /// <summary>Returns null unless the packet is valid (section 6.2.1).</summary>
    public static CommandBlockWrapper? Parse(ReadOnlySpan<byte> packet) => packet.Length == Size && packet.StartsWith("USBC"u8)
        ? new(ReadUInt32LittleEndian(packet[4..]), ReadUInt32LittleEndian(packet[8..]), packet[12], packet[13], packet[14])
        : null;

    public ReadOnlySpan<byte> CommandIn(ReadOnlySpan<byte> packet) => packet.Slice(CommandOffset, CommandLength);
}
