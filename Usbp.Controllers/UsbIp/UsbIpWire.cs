using System.Buffers.Binary;

namespace Usbp.Controllers;

/// <summary>The numbers of the USB/IP protocol, which is big-endian except for setup packets and data.</summary>
internal static class UsbIpWire
{
    public const ushort Version = 0x0111;
    public const int BusIdSize = 32;
    public const int HeaderSize = 48;
    public const int PacketDescriptorSize = 16;

    /// <summary>The most packets that Linux puts in one isochronous transfer.</summary>
    public const int MaxPackets = 1024;

    /// <summary>The transfer flag that asks for a zero-length packet after OUT data that ends on a full one.</summary>
    public const uint ZeroPacketFlag = 0x40;

    // Statuses are Linux's error numbers, whatever the system at either end.
    private const int BrokenPipe = -32;
    private const int ProtocolError = -71;
    private const int ValueTooLarge = -75;
    private const int ConnectionReset = -104;
    private const int ShutDown = -108;

    public static int ToErrorNumber(TransferStatus status) => status switch
    {
        TransferStatus.Completed => 0,
        TransferStatus.Stalled => BrokenPipe,
        TransferStatus.Overflow => ValueTooLarge,
        TransferStatus.Canceled => ConnectionReset,
        TransferStatus.Disconnected => ShutDown,
        _ => ProtocolError,
    };

    public static TransferStatus ToStatus(int errorNumber) => errorNumber switch
    {
        0 => TransferStatus.Completed,
        BrokenPipe => TransferStatus.Stalled,
        ValueTooLarge => TransferStatus.Overflow,
        ConnectionReset => TransferStatus.Canceled,
        ShutDown => TransferStatus.Disconnected,
        _ => TransferStatus.Failed,
    };

    public static IsochronousPacket ParsePacket(ReadOnlySpan<byte> source) => new(Word(source, 0), Word(source, 1), Word(source, 2), ToStatus(Word(source, 3)));

    public static void WritePacket(Span<byte> destination, IsochronousPacket packet) =>
        WriteWords(destination, packet.Offset, packet.Length, packet.Actual, ToErrorNumber(packet.Status));

    public static int Word(ReadOnlySpan<byte> source, int index) => BinaryPrimitives.ReadInt32BigEndian(source[(4 * index)..]);

    public static void WriteWords(Span<byte> destination, params ReadOnlySpan<int> words)
    {
        for (var i = 0; i < words.Length; i++)
        {
            BinaryPrimitives.WriteInt32BigEndian(destination[(4 * i)..], words[i]);
        }
    }
}
