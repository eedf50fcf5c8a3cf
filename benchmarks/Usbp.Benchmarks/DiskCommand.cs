using System.Buffers.Binary;

namespace Usbp.Benchmarks;

/// <summary>The Bulk-Only wrapper of a READ(10) or WRITE(10) on 512-byte blocks.</summary>
internal static class DiskCommand
{
    public const int Length = 31;
    public const int StatusLength = 13;

    private const int BlockSize = 512;

    public static void Write(Span<byte> command, UsbDirection direction, long offset, int length)
    {
        command.Clear();
        "USBC"u8.CopyTo(command);
        BinaryPrimitives.WriteInt32LittleEndian(command[8..], length);
        (command[12], command[14], command[15]) = direction == UsbDirection.In ? ((byte)0x80, (byte)10, (byte)0x28) : ((byte)0, (byte)10, (byte)0x2A);
        BinaryPrimitives.WriteInt32BigEndian(command[17..], (int)(offset / BlockSize));
        BinaryPrimitives.WriteInt16BigEndian(command[22..], (short)(length / BlockSize));
    }

    public static void Check(ReadOnlySpan<byte> status) => _ = status[^1] == 0 ? 0 : throw new InvalidOperationException("A disk command failed.");
}
