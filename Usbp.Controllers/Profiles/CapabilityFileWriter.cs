using System.Globalization;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace Usbp.Controllers;

/// <summary>Writes a table in the form that <see cref="CapabilityFile"/> reads. It is meant for editing: every key is there, and a slot is one line.</summary>
internal static class CapabilityFileWriter
{
    /// <summary>The JSON text, ending in a line feed.</summary>
    public static string Write(ControllerCapabilities table)
    {
        string[] members =
        [
            Member("version", CapabilityFile.Version),
            Member("name", table.Name),
            Member("description", table.Description),
            Member("maxSpeed", NameOf(table.MaxSpeed, CapabilityFile.Speeds)),
            Member("controlPacketSize", table.ControlPacketSize),
            Member("transmitFifos", table.TransmitFifos),
            Member("maxInEndpoints", table.MaxInEndpoints),
            Member("maxInterfaces", table.MaxInterfaces),
            Member("maxControlTransfer", table.MaxControlTransfer),
            Member("maxConfigurationLength", table.MaxConfigurationLength),
            Member("supportsAlternateSettings", table.SupportsAlternateSettings),
            Member("supportsStall", table.SupportsStall),
            Member("supportsWedge", table.SupportsWedge),
            Member("supportsZeroLengthPackets", table.SupportsZeroLengthPackets),
            Member("supportsPullUp", table.SupportsPullUp),
            Member("supportsRemoteWakeup", table.SupportsRemoteWakeup),
            Member("supportsBos", table.SupportsBos),
            Member("hidesHalts", table.HidesHalts),
            Member("acknowledgesControlWrites", table.AcknowledgesControlWrites),
            Member("stallsAfterAbandonedRequest", table.StallsAfterAbandonedRequest),
            Member("hidesPartialTransfers", table.HidesPartialTransfers),
            Member("renumbersDescriptors", table.RenumbersDescriptors),
            Rows("classDescriptors", table.ClassDescriptors?.Select(Rule).ToArray()),
            Member("advice", table.Advice),
            Rows("slots", [.. table.Slots.Select(Slot)]),
        ];
        return $"{{\n  {string.Join(",\n  ", members)}\n}}\n";
    }

    private static string Slot(EndpointSlot slot) => Row(
        Member("name", slot.Name),
        Member("number", slot.Number),
        Member("direction", NameOf(slot.Direction, CapabilityFile.Directions)),
        Member("types", slot.Types.Select(type => NameOf(type, CapabilityFile.Types)).ToArray()),
        Member("maxPacketSize", slot.MaxPacketSize));

    private static string Rule(ClassDescriptorRule rule) => Row(
        Member("type", $"0x{(byte)rule.Type:x2}"),
        Member("interfaceClass", rule.InterfaceClass is { } code ? $"0x{(byte)code:x2}" : null),
        Member("length", rule.Length));

    private static string Row(params string[] members) => $"{{ {string.Join(", ", members)} }}";

    private static string Rows(string key, string[]? rows) =>
        rows is { Length: > 0 } ? $"\"{key}\": [\n    {string.Join(",\n    ", rows)}\n  ]" : Member(key, rows);

    private static string Member(string key, object? value) => $"\"{key}\": {Value(value)}";

    private static string Value(object? value) => value switch
    {
        string text => $"\"{JsonEncodedText.Encode(text, JavaScriptEncoder.UnsafeRelaxedJsonEscaping)}\"",
        bool flag => flag ? "true" : "false",
        int number => number.ToString(CultureInfo.InvariantCulture),
        System.Collections.IEnumerable items => $"[{string.Join(", ", items.Cast<object>().Select(Value))}]",
        _ => "null",
    };

    private static string NameOf<T>(T value, (string Name, T Value)[] choices) =>
        choices.First(choice => EqualityComparer<T>.Default.Equals(choice.Value, value)).Name;
}
