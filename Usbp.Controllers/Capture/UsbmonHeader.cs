using System.Buffers.Binary;

namespace Usbp.Controllers;

/// <summary>The 64 bytes that open a packet of link type 220, USB_LINUX_MMAPPED, in a little-endian capture.</summary>
/// <param name="Id">Pairs a submission with its completion.</param>
/// <param name="Type">The endpoint's transfer type.</param>
/// <param name="Endpoint">The endpoint, which for control has the direction of the request.</param>
/// <param name="Status">How the transfer ended, or null in a submission.</param>
/// <param name="Length">The length asked for in a submission, and the length moved in a completion.</param>
internal readonly record struct UsbmonHeader(long Id, TransferType Type, EndpointAddress Endpoint, TransferStatus? Status, int Length)
{
    public const int LinkType = 220;
    public const int MaxSize = Size + PacketDescriptorSize;

    private const int Size = 64;
    private const int PacketDescriptorSize = 16;
    private const int InProgress = -115;

    public SetupPacket? Setup { get; init; }

    /// <returns>The bytes written, which for an isochronous transfer include the descriptor of its one packet.</returns>
    public int Write(Span<byte> destination, byte deviceAddress, long microseconds, int dataLength)
    {
        var size = Type == TransferType.Isochronous ? MaxSize : Size;
        destination[..size].Clear();
        BinaryPrimitives.WriteInt64LittleEndian(destination, Id);
        destination[8] = (byte)(Status is null ? 'S' : 'C');
        destination[9] = Type switch { TransferType.Isochronous => 0, TransferType.Interrupt => 1, TransferType.Control => 2, _ => 3 };
        (destination[10], destination[11], destination[12]) = (Endpoint.Value, deviceAddress, 1);

        // Zero in these two means that the setup packet, or the data, is present.
        destination[14] = (byte)(Setup is null ? '-' : '\0');
        destination[15] = (byte)((Status is null) == (Endpoint.Direction == UsbDirection.Out) ? '\0' : Status is null ? '<' : '>');
        BinaryPrimitives.WriteInt64LittleEndian(destination[16..], microseconds / 1_000_000);
        BinaryPrimitives.WriteInt32LittleEndian(destination[24..], (int)(microseconds % 1_000_000));
        BinaryPrimitives.WriteInt32LittleEndian(destination[28..], Status is { } status ? UsbIpWire.ToErrorNumber(status) : InProgress);
        BinaryPrimitives.WriteInt32LittleEndian(destination[32..], Length);
        BinaryPrimitives.WriteInt32LittleEndian(destination[36..], dataLength + size - Size);
        Setup?.Write(destination[40..]);
        if (Type == TransferType.Isochronous)
        {
            (destination[44], destination[60]) = (1, 1);
            BinaryPrimitives.WriteInt32LittleEndian(destination[(Size + 8)..], Length);
        }

        return size;
    }
}
