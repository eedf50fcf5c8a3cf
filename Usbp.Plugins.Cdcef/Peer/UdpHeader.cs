using static System.Buffers.Binary.BinaryPrimitives;

namespace Usbp.Plugins.Cdcef;

/// <summary>A UDP header (RFC 768).</summary>
internal readonly record struct UdpHeader(ushort SourcePort, ushort DestinationPort)
{
    public const int Size = 8;

    private const ushort NoChecksum = 0;

    public static bool TryParse(in Ipv4Header ip, ReadOnlySpan<byte> datagram, out UdpHeader header, out ReadOnlySpan<byte> payload)
    {
        var length = datagram.Length >= Size ? ReadUInt16BigEndian(datagram[4..]) : 0;
        var valid = length >= Size && length <= datagram.Length
            && (ReadUInt16BigEndian(datagram[6..]) == NoChecksum || Checksum(ip, datagram[..length]) == 0);
        header = valid ? new(ReadUInt16BigEndian(datagram), ReadUInt16BigEndian(datagram[2..])) : default;
        payload = valid ? datagram[Size..length] : default;
        return valid;
    }

    /// <summary>Writes the header at the start of <paramref name="datagram"/>, whose payload is in place.</summary>
    public void Write(in Ipv4Header ip, Span<byte> datagram)
    {
        WriteUInt16BigEndian(datagram, SourcePort);
        WriteUInt16BigEndian(datagram[2..], DestinationPort);
        WriteUInt16BigEndian(datagram[4..], (ushort)datagram.Length);
        WriteUInt16BigEndian(datagram[6..], NoChecksum);
        WriteUInt16BigEndian(datagram[6..], Checksum(ip, datagram) is not NoChecksum and var sum ? sum : ushort.MaxValue);
    }

    private static ushort Checksum(in Ipv4Header ip, ReadOnlySpan<byte> datagram) =>
        InternetChecksum.Of(datagram, (ulong)ip.Source + ip.Destination + ip.Protocol + (uint)datagram.Length);
}
