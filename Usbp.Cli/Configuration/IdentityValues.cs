using System.Globalization;
using System.Text.Json;

namespace Usbp.Cli;

/// <summary>Reads a device's identity as people write it. A wrong value is a <see cref="FormatException"/> whose message follows its name.</summary>
internal static class IdentityValues
{
    public static readonly string[] Keys =
        ["id", "vendorId", "productId", "release", "class", "manufacturer", "product", "serialNumber", "maxPower", "selfPowered"];

    /// <summary>The most that any speed allows; the engine holds it to the controller's.</summary>
    private const int MostMilliamperes = 900;

    public static DeviceIdentity Read(JsonCursor? value)
    {
        if (value?.GetMembers(Keys) is not { } identity)
        {
            return new();
        }

        var pair = identity["id"]?.Parse(ParsePair);
        if (pair is not null && (identity["vendorId"] ?? identity["productId"]) is { } twice)
        {
            throw twice.Error("is also given by 'id'; keep one of them");
        }

        return new()
        {
            VendorId = pair?.VendorId ?? ReadId(identity["vendorId"]),
            ProductId = pair?.ProductId ?? ReadId(identity["productId"]),
            Release = identity["release"]?.Parse(ParseRelease),
            Class = identity["class"]?.Parse(ParseClass),
            Manufacturer = identity["manufacturer"]?.Parse(ParseText),
            Product = identity["product"]?.Parse(ParseText),
            SerialNumber = identity["serialNumber"]?.Parse(ParseText),
            MaxPower = identity["maxPower"]?.GetInteger(0, MostMilliamperes),
            SelfPowered = identity["selfPowered"]?.GetBoolean(),
        };
    }

    public static DeviceIdentity ParsePair(string text) =>
        text.Split(':') is [var vendor, var product] && Hex(vendor) is { } vendorId && Hex(product) is { } productId
            ? new() { VendorId = vendorId, ProductId = productId }
            : throw new FormatException($"must be VID:PID in hexadecimal, such as 1209:0001, not '{text}'");

    private static ushort? ReadId(JsonCursor? value) => value?.Parse(text =>
        value.Kind == JsonValueKind.Number && text.Length > 1
            ? throw new FormatException($"is ambiguous as the bare number {text}: write {Readings(text)}")
            : Hex(text) ?? throw new FormatException($"must be up to four hexadecimal digits, such as \"1209\" or 0x1209, not '{text}'"));

    private static string Readings(string number) => (Hex(number), ushort.TryParse(number, NumberStyles.None, CultureInfo.InvariantCulture, out var value)) switch
    {
        ({ } hex, true) => $"0x{hex:x4} if it is hexadecimal, or 0x{value:x4} if it is decimal",
        (null, true) => $"0x{value:x4} if it is decimal",
        _ => "up to four hexadecimal digits in double quotes",
    };

    /// <summary>As lsusb prints it. One digit after the point could be tenths or hundredths, unless it is 0.</summary>
    private static ushort ParseRelease(string text) => text.Trim().Split('.') switch
    {
        [{ Length: 1 or 2 } major, var minor and ({ Length: 2 } or "0")] when Hex(major + minor.PadLeft(2, '0')) is { } release => release,
        [{ Length: 1 or 2 } major, [var digit]] when char.IsAsciiDigit(digit) =>
            throw new FormatException($"is ambiguous as '{text}': write \"{major}.{digit}0\" or \"{major}.0{digit}\""),
        [['0', 'x' or 'X', ..] hex] when Hex(hex) is { } release => release,
        _ => throw new FormatException($"must be a release such as \"1.02\" or 0x0102, not '{text}'"),
    };

    private static ClassTriple ParseClass(string text) =>
        Array.ConvertAll(text.Split('/'), Hex) is [<= byte.MaxValue and var code, <= byte.MaxValue and var subclass, <= byte.MaxValue and var protocol]
            ? new((UsbClass)code, (byte)subclass, (byte)protocol)
            : throw new FormatException($"must be class/subclass/protocol in hexadecimal, such as \"EF/02/01\", not '{text}'");

    private static string ParseText(string text) => text switch
    {
        { Length: > UsbpLimits.StringUnits } =>
            throw new FormatException($"has {text.Length} UTF-16 units, and a USB string holds at most {UsbpLimits.StringUnits}"),
        _ when text.Any(char.IsControl) => throw new FormatException($"has a control character, at which hosts cut or garble it: '{text}'"),
        _ => text,
    };

    private static ushort? Hex(string text) =>
        ushort.TryParse(text.Trim() is ['0', 'x' or 'X', .. var digits] ? digits : text.Trim(), NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var value)
            ? value
            : null;
}
