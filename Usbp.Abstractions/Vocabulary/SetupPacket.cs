using System.Buffers.Binary;

namespace Usbp;

/// <summary>The eight bytes that open a control transfer (USB 2.0 section 9.3).</summary>
/// <param name="RequestType"><c>bmRequestType</c>: the direction, kind and recipient.</param>
/// <param name="Request"><c>bRequest</c>: the request's code.</param>
/// <param name="Value"><c>wValue</c>.</param>
/// <param name="Index"><c>wIndex</c>.</param>
/// <param name="Length"><c>wLength</c>: how many bytes follow for OUT, or the most that the host takes for IN.</param>
public readonly record struct SetupPacket(byte RequestType, byte Request, ushort Value, ushort Index, ushort Length)
{
    /// <summary>The length of a setup packet on the wire.</summary>
    public const int Size = 8;

    /// <summary>The direction of the data stage.</summary>
    public UsbDirection Direction => (UsbDirection)(RequestType >> 7);

    /// <summary>Who defines the request.</summary>
    public RequestKind Kind => (RequestKind)((RequestType >> 5) & 3);

    /// <summary>What the request is addressed to.</summary>
    public RequestRecipient Recipient => (RequestRecipient)(RequestType & 0x1F);

    /// <summary>Makes a request that reads up to <paramref name="length"/> bytes from the device.</summary>
    public static SetupPacket In(RequestKind kind, RequestRecipient recipient, byte request, int value, int index, int length) =>
        new((byte)(0x80 | ((int)kind << 5) | (int)recipient), request, checked((ushort)value), checked((ushort)index), checked((ushort)length));

    /// <summary>Makes a request that sends <paramref name="length"/> bytes to the device.</summary>
    public static SetupPacket Out(RequestKind kind, RequestRecipient recipient, byte request, int value, int index, int length = 0) =>
        new((byte)(((int)kind << 5) | (int)recipient), request, checked((ushort)value), checked((ushort)index), checked((ushort)length));

    /// <summary>Reads a packet from the first eight bytes of <paramref name="source"/>.</summary>
    public static SetupPacket Parse(ReadOnlySpan<byte> source) => new(
        source[0],
        source[1],
        BinaryPrimitives.ReadUInt16LittleEndian(source[2..]),
        BinaryPrimitives.ReadUInt16LittleEndian(source[4..]),
        BinaryPrimitives.ReadUInt16LittleEndian(source[6..]));

    /// <summary>Writes the packet to the first eight bytes of <paramref name="destination"/>.</summary>
    public void Write(Span<byte> destination)
    {
        destination[0] = RequestType;
        destination[1] = Request;
        BinaryPrimitives.WriteUInt16LittleEndian(destination[2..], Value);
        BinaryPrimitives.WriteUInt16LittleEndian(destination[4..], Index);
        BinaryPrimitives.WriteUInt16LittleEndian(destination[6..], Length);
    }

    /// <summary>The request decoded as one line.</summary>
    public override string ToString()
    {
        var direction = Direction == UsbDirection.In ? "IN" : "OUT";
        var recipient = Recipient switch
        {
            RequestRecipient.Device => "device",
            RequestRecipient.Interface => $"interface {(byte)Index}",
            RequestRecipient.Endpoint => $"endpoint {new EndpointAddress((byte)Index)}",
            _ => $"recipient {(int)Recipient}",
        };
        var request = (Kind, (StandardRequest)Request) switch
        {
            (RequestKind.Standard, StandardRequest.GetDescriptor) => $"GetDescriptor({DescriptorName()} {(byte)Value})",
            (RequestKind.Standard, var known) when Enum.IsDefined(known) => known.ToString(),
            _ => $"{Kind} request 0x{Request:x2}",
        };
        return $"{request} to {recipient}, value 0x{Value:x4}, index 0x{Index:x4}, {direction} {Length} bytes";
    }

    private string DescriptorName() => (DescriptorType)(Value >> 8) switch
    {
        var type when Enum.IsDefined(type) => type.ToString(),
        var type => $"0x{(byte)type:x2}",
    };
}
