using System.Text;

namespace Usbp.Controllers;

/// <summary>The 312 bytes that describe a device in the handshake.</summary>
/// <param name="BusId">The name by which it is imported.</param>
/// <param name="DeviceId">Its bus number in the high half and its device number in the low.</param>
/// <param name="Speed">Its speed, whose values are also the protocol's.</param>
internal readonly record struct UsbIpDeviceRecord(string BusId, int DeviceId, UsbSpeed Speed)
{
    public const int Size = 312;

    private const int BusIdAt = 256;
    private const int NumbersAt = BusIdAt + UsbIpWire.BusIdSize;
    private const int IdentityAt = NumbersAt + 12;

    public static UsbIpDeviceRecord Parse(ReadOnlySpan<byte> source)
    {
        var numbers = source[NumbersAt..];
        return new(ParseBusId(source[BusIdAt..]), (UsbIpWire.Word(numbers, 0) << 16) | (ushort)UsbIpWire.Word(numbers, 1), (UsbSpeed)UsbIpWire.Word(numbers, 2));
    }

    public static string ParseBusId(ReadOnlySpan<byte> source)
    {
        var field = source[..UsbIpWire.BusIdSize];
        return Encoding.ASCII.GetString(field.IndexOf((byte)0) is >= 0 and var end ? field[..end] : field);
    }

    /// <param name="descriptors">Where the IDs and classes come from.</param>
    /// <param name="withInterfaces">Whether four bytes follow for each interface, as they do in a list.</param>
    public byte[] ToBytes(DeviceDescriptors descriptors, bool withInterfaces)
    {
        var device = descriptors.GetDevice(Speed).Span;
        var configuration = descriptors.GetConfiguration(Speed).Span;
        var record = new byte[Size];
        Encoding.ASCII.GetBytes($"/usbp/{BusId}", record);
        Encoding.ASCII.GetBytes(BusId, record.AsSpan(BusIdAt));
        UsbIpWire.WriteWords(record.AsSpan(NumbersAt), DeviceId >> 16, (ushort)DeviceId, (int)Speed);

        // Vendor, product and release turned big-endian; the class triple; not configured; the numbers of configurations and interfaces.
        ReadOnlySpan<byte> identity = [device[9], device[8], device[11], device[10], device[13], device[12], .. device[4..7], 0, device[17], configuration[4]];
        identity.CopyTo(record.AsSpan(IdentityAt));

        List<byte> interfaces = [];
        for (var rest = configuration; withInterfaces && !rest.IsEmpty; rest = rest[rest[0]..])
        {
            if (rest is [_, (byte)DescriptorType.Interface, _, 0, _, var usbClass, var subclass, var protocol, ..])
            {
                interfaces.AddRange([usbClass, subclass, protocol, 0]);
            }
        }

        return [.. record, .. interfaces];
    }
}
