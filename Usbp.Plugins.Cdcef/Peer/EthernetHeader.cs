using System.Buffers.Binary;

namespace Usbp.Plugins.Cdcef;

/// <summary>The first 14 bytes of a frame.</summary>
internal readonly record struct EthernetHeader(MacAddress Destination, MacAddress Source, ushort Type)
{
    public const int Size = EthernetLink.HeaderLength;
    public const ushort Ipv4 = 0x0800;
    public const ushort Arp = 0x0806;

    public static EthernetHeader Parse(ReadOnlySpan<byte> frame) =>
        new(MacAddress.Read(frame), MacAddress.Read(frame[6..]), BinaryPrimitives.ReadUInt16BigEndian(frame[12..]));

    public void Write(Span<byte> frame)
    {
        Destination.Write(frame);
        Source.Write(frame[6..]);
        BinaryPrimitives.WriteUInt16BigEndian(frame[12..], Type);
    }
}
