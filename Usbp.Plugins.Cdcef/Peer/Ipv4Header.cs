using static System.Buffers.Binary.BinaryPrimitives;

namespace Usbp.Plugins.Cdcef;

/// <summary>An IPv4 header (RFC 791). Options are skipped, and never written.</summary>
/// <param name="Protocol">What the payload is.</param>
/// <param name="Source">The sender's address.</param>
/// <param name="Destination">The receiver's address.</param>
/// <param name="Id">What the fragments of one datagram share.</param>
/// <param name="Fragment">The flags and the offset.</param>
internal readonly record struct Ipv4Header(byte Protocol, uint Source, uint Destination, ushort Id = 0, ushort Fragment = 0)
{
    public const int Size = 20;
    public const byte Icmp = 1;
    public const byte Udp = 17;
    public const uint Everyone = uint.MaxValue;

    private const byte Version = 4;
    private const byte TimeToLive = 64;
    private const ushort MoreFragments = 0x2000;
    private const ushort OffsetMask = 0x1FFF;

    public bool IsFirstFragment => (Fragment & OffsetMask) == 0;

    public bool IsWhole => (Fragment & (MoreFragments | OffsetMask)) == 0;

    public static bool TryParse(ReadOnlySpan<byte> packet, out Ipv4Header header, out ReadOnlySpan<byte> payload)
    {
        header = default;
        payload = default;
        if (packet.Length < Size || packet[0] >> 4 != Version)
        {
            return false;
        }

        var (start, end) = ((packet[0] & 0x0F) * 4, ReadUInt16BigEndian(packet[2..]));
        if (start < Size || start > end || end > packet.Length || InternetChecksum.Of(packet[..start]) != 0)
        {
            return false;
        }

        header = new(
            Protocol: packet[9],
            Source: ReadUInt32BigEndian(packet[12..]),
            Destination: ReadUInt32BigEndian(packet[16..]),
            Id: ReadUInt16BigEndian(packet[4..]),
            Fragment: ReadUInt16BigEndian(packet[6..]));
        payload = packet[start..end];
        return true;
    }

    /// <summary>Writes the header at the start of <paramref name="packet"/>, whose length it states.</summary>
    public void Write(Span<byte> packet)
    {
        var first = (uint)((Version << 28) | (Size / 4 << 24) | packet.Length);
        var second = ((uint)Id << 16) | Fragment;
        var third = (uint)((TimeToLive << 24) | (Protocol << 16));
        WriteUInt32BigEndian(packet, first);
        WriteUInt32BigEndian(packet[4..], second);
        WriteUInt32BigEndian(packet[8..], third | InternetChecksum.Of([], (ulong)first + second + third + Source + Destination));
        WriteUInt32BigEndian(packet[12..], Source);
        WriteUInt32BigEndian(packet[16..], Destination);
    }
}
