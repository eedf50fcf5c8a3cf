using System.Buffers.Binary;

namespace Usbp.Plugins.Cdcef;

/// <summary>The one's complement checksum of RFC 1071.</summary>
internal static class InternetChecksum
{
    /// <summary>The checksum of <paramref name="data"/> and of words that add up to <paramref name="sum"/>. It is 0 if they include a right one.</summary>
    public static ushort Of(ReadOnlySpan<byte> data, ulong sum = 0)
    {
        for (; data.Length >= sizeof(uint); data = data[sizeof(uint)..])
        {
            sum += BinaryPrimitives.ReadUInt32BigEndian(data);
        }

        for (var i = 0; i < data.Length; i++)
        {
            sum += (ulong)data[i] << (i % 2 == 0 ? 8 : 0);
        }

        while (sum > ushort.MaxValue)
        {
            sum = (sum & ushort.MaxValue) + (sum >> 16);
        }

        return (ushort)~sum;
    }

    /// <summary>What <paramref name="checksum"/> becomes when one word changes (RFC 1624). A wrong checksum stays wrong.</summary>
    public static ushort Update(ushort checksum, ushort before, ushort after) => Of([], (ulong)((ushort)~checksum + (ushort)~before + after));
}
