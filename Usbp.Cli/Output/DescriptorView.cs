using System.Buffers.Binary;

namespace Usbp.Cli;

/// <summary>Decodes a device's descriptors, one to a row, from the bytes that a host would read (USB 2.0 section 9.6).</summary>
internal sealed class DescriptorView(DeviceDescriptors descriptors, UsbSpeed speed)
{
    private const byte DfuSubclass = 1;

    private ClassTriple interfaceClass;

    public void Print(Printer printer)
    {
        List<string[]> rows = [];
        ReadOnlySpan<byte> rest = [.. descriptors.GetDevice(speed).Span, .. descriptors.GetConfiguration(speed).Span, .. descriptors.GetBos(speed).Span];
        for (; rest is [>= 2, _, ..] && rest[0] <= rest.Length; rest = rest[rest[0]..])
        {
            var (name, meaning) = Decode(rest[..rest[0]]);
            rows.Add([name, meaning]);
        }

        printer.Section($"Descriptors at {Json.Name(speed)} speed", null, rows);
        printer.Section("Strings", null, descriptors.Strings.Select((text, index) => new[] { $"{index + 1}", text }));
    }

    private static ushort Word(ReadOnlySpan<byte> bytes, int at) => BinaryPrimitives.ReadUInt16LittleEndian(bytes[at..]);

    private static string Version(ReadOnlySpan<byte> bytes, int at) => $"{bytes[at + 1]:x}.{bytes[at]:x2}";

    private static string Hex(ReadOnlySpan<byte> bytes) => string.Join(' ', bytes.ToArray().Select(value => $"{value:x2}"));

    private static string Count(int count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";

    private static ClassTriple Triple(ReadOnlySpan<byte> bytes, int at) => new((UsbClass)bytes[at], bytes[at + 1], bytes[at + 2]);

    private static string Class(ClassTriple triple) => Enum.IsDefined(triple.Class) ? $"class {triple} ({triple.Class})" : $"class {triple}";

    /// <summary>The device capabilities of USB 3.2 section 9.6.2.</summary>
    private static string Capability(ReadOnlySpan<byte> d) => d switch
    {
        [_, _, 2, ..] => $"USB 2.0 extension: {Hex(d[3..])}",
        [_, _, 3, ..] => $"SuperSpeed: {Hex(d[3..])}",
        [>= 20, _, 5, ..] => new Guid(d[4..20]).ToString() switch
        {
            "d8dd60df-4589-4cc7-9cd2-659d9e648a9f" => $"Microsoft OS 2.0: {Hex(d[20..])}",
            "3408b638-09a9-47a0-8bfd-a0768815b665" => $"WebUSB: {Hex(d[20..])}",
            var other => $"platform {other}: {Hex(d[20..])}",
        },
        _ => Hex(d),
    };

    private (string Name, string Meaning) Decode(ReadOnlySpan<byte> d)
    {
        switch ((DescriptorType)d[1])
        {
            case DescriptorType.Device when d.Length >= 18:
                return ("Device", $"USB {Version(d, 2)}, ID {Word(d, 8):x4}:{Word(d, 10):x4}, release {Version(d, 12)}, {Class(Triple(d, 4))}, "
                    + $"endpoint 0 of {(speed == UsbSpeed.Super ? 1 << d[7] : d[7])} bytes"
                    + $"{Text(d[14], "manufacturer ")}{Text(d[15], "product ")}{Text(d[16], "serial ")}");
            case DescriptorType.Configuration when d.Length >= 9:
                return ($"Configuration {d[5]}", $"{Count(d[4], "interface")}, {Word(d, 2)} bytes, {((d[7] & 0x40) != 0 ? "self" : "bus")}-powered, "
                    + $"{d[8] * (speed == UsbSpeed.Super ? 8 : 2)} mA{((d[7] & 0x20) != 0 ? ", remote wakeup" : "")}{Text(d[6])}");
            case DescriptorType.InterfaceAssociation when d.Length >= 8:
                return ("  Association", $"interfaces {d[2]} to {d[2] + d[3] - 1}, {Class(Triple(d, 4))}{Text(d[7])}");
            case DescriptorType.Interface when d.Length >= 9:
                interfaceClass = Triple(d, 5);
                return ($"  Interface {d[2]}", $"setting {d[3]}, {Class(interfaceClass)}, {Count(d[4], "endpoint")}{Text(d[8])}");
            case DescriptorType.Endpoint when d.Length >= 7:
                return ($"    Endpoint 0x{d[2]:x2}", Endpoint(d));
            case DescriptorType.SuperSpeedCompanion when d.Length >= 6:
                return ("      Companion", $"bursts of {d[2] + 1}, {Word(d, 4)} bytes an interval");
            case DescriptorType.Bos when d.Length >= 5:
                return ("BOS", $"{Word(d, 2)} bytes");
            case DescriptorType.DeviceCapability:
                return ("  Capability", Capability(d));
            default:
                return DecodeClass(d);
        }
    }

    /// <summary>CDC 1.2 section 5.2.3, HID 1.11 section 6.2.1 and DFU 1.1 section 4.1.3. Any other is shown as bytes.</summary>
    private (string Name, string Meaning) DecodeClass(ReadOnlySpan<byte> d) => (interfaceClass.Class, (DescriptorType)d[1]) switch
    {
        (UsbClass.Communications, DescriptorType.ClassInterface) => ("    CDC", d switch
        {
            [5, _, 0x00, ..] => $"header, version {Version(d, 3)}",
            [5, _, 0x01, ..] => $"call management, capabilities 0x{d[3]:x2}, data interface {d[4]}",
            [4, _, 0x02, ..] => $"abstract control, capabilities 0x{d[3]:x2}",
            [>= 5, _, 0x06, ..] => $"union of interface {d[3]} with {string.Join(", ", d[4..].ToArray())}",
            [13, _, 0x0F, ..] => $"Ethernet, frames of {Word(d, 8)} bytes{Text(d[3], "address ")}",
            [6, _, 0x1A, ..] => $"NCM {Version(d, 3)}, capabilities 0x{d[5]:x2}",
            _ => Hex(d),
        }),
        (UsbClass.Hid, DescriptorType.ClassFunctional) when d.Length >= 9 => ("    HID", $"version {Version(d, 2)}, report descriptor of {Word(d, 7)} bytes"),
        (UsbClass.ApplicationSpecific, DescriptorType.ClassFunctional) when d.Length >= 9 && interfaceClass.Subclass == DfuSubclass =>
            ("    DFU", $"version {Version(d, 7)}, attributes 0x{d[2]:x2}, blocks of {Word(d, 5)} bytes, detach within {Word(d, 3)} ms"),
        _ => ($"    Type 0x{d[1]:x2}", Hex(d)),
    };

    private string Endpoint(ReadOnlySpan<byte> d)
    {
        var (type, size, packets) = ((TransferType)(d[3] & 3), Word(d, 4) & 0x7FF, ((Word(d, 4) >> 11) & 3) + 1);
        var milliseconds = speed != UsbSpeed.Full ? Math.Pow(2, d[6] - 1) / 8 : type == TransferType.Interrupt ? d[6] : Math.Pow(2, d[6] - 1);
        return $"{Json.Name(type)} {(new EndpointAddress(d[2]).Direction == UsbDirection.In ? "IN" : "OUT")}, {(packets > 1 ? $"{packets} x " : "")}{size} bytes"
            + (type == TransferType.Bulk ? "" : FormattableString.Invariant($" every {milliseconds} ms"));
    }

    private string Text(byte index, string label = "") => index > 0 && index <= descriptors.Strings.Count ? $", {label}\"{descriptors.Strings[index - 1]}\"" : "";
}
