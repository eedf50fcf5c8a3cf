namespace Usbp.Plugins.Cdcef.Tests;

/// <summary>Packets and blocks as a host puts them on the wire, built without the code under test.</summary>
internal static class Wire
{
    public static readonly byte[] HostMac = [2, 0, 0, 0, 0, 1];
    public static readonly byte[] DeviceMac = [2, 0, 0, 0, 0, 2];
    public static readonly byte[] HostIp = [192, 168, 7, 1];
    public static readonly byte[] PeerIp = [192, 168, 7, 2];

    public static byte[] Little(params int[] words) => [.. words.SelectMany(word => new[] { (byte)word, (byte)(word >> 8) })];

    public static byte[] Big(int word) => [(byte)(word >> 8), (byte)word];

    /// <summary>A block with its table first, as Linux lays it out.</summary>
    public static byte[] Block(params byte[][] frames)
    {
        var tableLength = 12 + (4 * frames.Length);
        var end = 12 + tableLength;
        var entries = frames.SelectMany(frame => Little((end += frame.Length) - frame.Length, frame.Length)).ToArray();
        byte[] table = [.. "NCM0"u8, .. Little(tableLength, 0), .. entries, 0, 0, 0, 0];
        return [.. "NCMH"u8, .. Little(12, 0, end, 12), .. table, .. frames.SelectMany(frame => frame)];
    }

    public static int Sum(byte[] data) => (int)(data.Select((value, i) => (long)value << (i % 2 == 0 ? 8 : 0)).Sum() % 0xFFFF);

    public static byte[] Ip(byte protocol, byte[] to, byte[] payload, int fragment = 0)
    {
        byte[] header = [0x45, 0, .. Big(20 + payload.Length), 0, 7, .. Big(fragment), 64, protocol, 0, 0, .. HostIp, .. to];
        return [.. DeviceMac, .. HostMac, 8, 0, .. WithChecksum(header, 10), .. payload];
    }

    public static byte[] Ping(int size, byte[] to = null) => Ip(1, to ?? PeerIp, WithChecksum([8, 0, 0, 0, 0, 0, 0, 0, .. new byte[size]], 2));

    public static byte[] Arp(byte[] target) =>
        [.. Enumerable.Repeat((byte)255, 6), .. HostMac, 8, 6, 0, 1, 8, 0, 6, 4, 0, 1, .. HostMac, .. HostIp, .. new byte[6], .. target];

    public static byte[] Dhcp(byte[] options, byte[] current = null, byte flags = 0)
    {
        byte[] message =
            [1, 1, 6, 0, 9, 8, 7, 6, 0, 0, flags, 0, .. current ?? new byte[4], .. new byte[12], .. HostMac, .. new byte[202], 99, 130, 83, 99, .. options];
        return Ip(17, [255, 255, 255, 255], [0, 68, 0, 67, .. Big(8 + message.Length), 0, 0, .. message]);
    }

    public static byte[] WithChecksum(byte[] data, int offset)
    {
        data[offset] = data[offset + 1] = 0;
        Big(0xFFFF - Sum(data)).CopyTo(data, offset);
        return data;
    }
}
