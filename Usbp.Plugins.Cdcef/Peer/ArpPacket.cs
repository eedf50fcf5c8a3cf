using static System.Buffers.Binary.BinaryPrimitives;

namespace Usbp.Plugins.Cdcef;

/// <summary>ARP for IPv4 over Ethernet (RFC 826).</summary>
internal readonly record struct ArpPacket(ushort Operation, MacAddress SenderMac, uint Sender, MacAddress TargetMac, uint Target)
{
    public const int Size = 28;
    public const ushort Request = 1;
    public const ushort Reply = 2;

    /// <summary>The hardware and protocol types, and the lengths of their addresses.</summary>
    private static ReadOnlySpan<byte> Kinds => [0x00, 0x01, 0x08, 0x00, 6, 4];

    public static ArpPacket? Parse(ReadOnlySpan<byte> source) => source.Length >= Size && source.StartsWith(Kinds)
        ? new(
            ReadUInt16BigEndian(source[6..]),
            MacAddress.Read(source[8..]),
            ReadUInt32BigEndian(source[14..]),
            MacAddress.Read(source[18..]),
            ReadUInt32BigEndian(source[24..]))
        : null;

    public void Write(Span<byte> destination)
    {
        Kinds.CopyTo(destination);
        WriteUInt16BigEndian(destination[6..], Operation);
        SenderMac.Write(destination[8..]);
        WriteUInt32BigEndian(destination[14..], Sender);
        TargetMac.Write(destination[18..]);
        WriteUInt32BigEndian(destination[24..], Target);
    }
}
