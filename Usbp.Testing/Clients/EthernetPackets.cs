using System.Buffers.Binary;
using System.Net;

namespace Usbp.Testing;

/// <summary>Builds and reads the few packets that <see cref="EthernetClient"/> needs for ARP, ping and DHCP.</summary>
internal static class EthernetPackets
{
    public const int FrameHeader = 14;
    public const int IpHeader = 20;
    public const byte Icmp = 1;
    public const byte Udp = 17;
    public const byte ArpRequest = 1;
    public const byte ArpReply = 2;

    /// <summary>The most payload in a frame, which is also a whole number of the 8-byte units of a fragment's offset.</summary>
    private const int FragmentLength = 1480;
    private const int MoreFragments = 0x2000;

    public static byte[] Everyone => [0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF];

    private static ReadOnlySpan<byte> ArpOverEthernet => [0x08, 0x06, 0x00, 0x01, 0x08, 0x00, 6, 4, 0];

    public static byte[] Word(int value) => [(byte)(value >> 8), (byte)value];

    /// <summary>RFC 1071. It is 0 for data that includes its right checksum.</summary>
    public static int Checksum(ReadOnlySpan<byte> data)
    {
        var sum = 0L;
        for (var i = 0; i < data.Length; i++)
        {
            sum += i % 2 == 0 ? data[i] * 256 : data[i];
        }

        return sum == 0 ? 0xFFFF : (int)((0xFFFF - (sum % 0xFFFF)) % 0xFFFF);
    }

    public static byte[] Arp(byte operation, byte[] fromMac, IPAddress from, byte[] toMac, IPAddress to) =>
    [
        .. toMac, .. fromMac, .. ArpOverEthernet, operation,
        .. fromMac, .. from.GetAddressBytes(), .. operation == ArpReply ? toMac : new byte[6], .. to.GetAddressBytes(),
    ];

    public static (byte Operation, byte[] SenderMac, IPAddress Sender, IPAddress Target)? ReadArp(ReadOnlySpan<byte> frame) =>
        frame.Length >= 42 && frame[12..].StartsWith(ArpOverEthernet) ? (frame[21], frame[22..28].ToArray(), new(frame[28..32]), new(frame[38..42])) : null;

    /// <summary>The frames of one IPv4 datagram.</summary>
    public static List<ReadOnlyMemory<byte>> Datagram(byte[] fromMac, IPAddress from, byte[] toMac, IPAddress to, byte protocol, int id, byte[] payload)
    {
        List<ReadOnlyMemory<byte>> frames = [];
        foreach (var part in payload.Chunk(FragmentLength))
        {
            var offset = frames.Count * FragmentLength;
            var fragment = (offset / 8) | (offset + part.Length < payload.Length ? MoreFragments : 0);
            byte[] header =
            [
                0x45, 0, .. Word(IpHeader + part.Length), .. Word(id), .. Word(fragment), 64, protocol, 0, 0,
                .. from.GetAddressBytes(), .. to.GetAddressBytes(),
            ];
            Word(Checksum(header)).CopyTo(header, 10);
            frames.Add((byte[])[.. toMac, .. fromMac, 0x08, 0x00, .. header, .. part]);
        }

        return frames;
    }

    /// <summary>Reads a frame that holds a fragment of an IPv4 datagram, or all of one.</summary>
    public static (IPAddress Source, byte Protocol, int Id, int Offset, bool IsLast, byte[] Payload)? ReadFragment(ReadOnlySpan<byte> frame)
    {
        if (frame.Length < FrameHeader + IpHeader || frame[12..] is not [0x08, 0x00, ..])
        {
            return null;
        }

        var packet = frame[FrameHeader..];
        var (headerLength, length) = (4 * (packet[0] & 15), BinaryPrimitives.ReadUInt16BigEndian(packet[2..]));
        if (headerLength < IpHeader || length < headerLength || length > packet.Length || Checksum(packet[..headerLength]) != 0)
        {
            throw new InvalidDataException("An IPv4 header from the adapter has a wrong length or checksum.");
        }

        var (id, fragment) = (BinaryPrimitives.ReadUInt16BigEndian(packet[4..]), BinaryPrimitives.ReadUInt16BigEndian(packet[6..]));
        return (new(packet[12..16]), packet[9], id, fragment % MoreFragments * 8, (fragment & MoreFragments) == 0, packet[headerLength..length].ToArray());
    }
}
