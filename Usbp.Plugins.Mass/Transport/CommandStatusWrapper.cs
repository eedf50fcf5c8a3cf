using static System.Buffers.Binary.BinaryPrimitives;

namespace Usbp.Plugins.Mass;

/// <summary>What closes a command (Bulk-Only section 5.2).</summary>
/// <param name="Tag">The command's tag.</param>
/// <param name="Residue">How many of the bytes that the host expected were not sent or not used.</param>
/// <param name="Status">One of the constants here.</param>
internal readonly record struct CommandStatusWrapper(uint Tag, uint Residue, byte Status)
{
    public const int Size = 13;
    public const byte Passed = 0;
    public const byte Failed = 1;
    public const byte PhaseError = 2;

    public void Write(Span<byte> packet)
    {
        "USBS"u8.CopyTo(packet);
        WriteUInt32LittleEndian(packet[4..], Tag);
        WriteUInt32LittleEndian(packet[8..], Residue);
        packet[12] = Status;
    }
}
