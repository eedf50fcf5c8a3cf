using System.Buffers.Binary;
using System.Net.NetworkInformation;

namespace Usbp.Plugins.Cdcef;

/// <summary>An Ethernet address, with its first byte on the wire in the lowest bits.</summary>
internal readonly record struct MacAddress(ulong Bits)
{
    public const int Size = 6;

    private const ulong All = 0xFFFF_FFFF_FFFF;
    private const ulong GroupBit = 1;
    private const ulong LocalBit = 2;

    public static MacAddress Broadcast => new(All);

    public bool IsGroup => (Bits & GroupBit) != 0;

    public static MacAddress Read(ReadOnlySpan<byte> source) =>
        new(BinaryPrimitives.ReadUInt32LittleEndian(source) | ((ulong)BinaryPrimitives.ReadUInt16LittleEndian(source[4..]) << 32));

    public static MacAddress From(PhysicalAddress address) => Read(address.GetAddressBytes());

    /// <summary>Makes a locally administered address for one adapter out of any bits.</summary>
    public static MacAddress Local(ulong bits) => new((bits & All & ~GroupBit) | LocalBit);

    public static bool CanNameAdapter(PhysicalAddress address) =>
        address.GetAddressBytes().Length == Size && From(address) is { IsGroup: false, Bits: not 0 };

    public void Write(Span<byte> destination)
    {
        BinaryPrimitives.WriteUInt32LittleEndian(destination, (uint)Bits);
        BinaryPrimitives.WriteUInt16LittleEndian(destination[4..], (ushort)(Bits >> 32));
    }

    public PhysicalAddress ToPhysicalAddress() => new(ToArray());

    public override string ToString() => BitConverter.ToString(ToArray()).Replace('-', ':').ToLowerInvariant();

    private byte[] ToArray()
    {
        var bytes = new byte[Size];
        Write(bytes);
        return bytes;
    }
}
