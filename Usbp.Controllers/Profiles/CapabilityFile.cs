using System.Text.Json;

namespace Usbp.Controllers;

/// <summary>Reads a capability table from JSON. docs/profiles.md gives the format.</summary>
internal static class CapabilityFile
{
    public const int Version = 1;

    private const int LongestLine = 500;

    public static readonly (string Name, UsbSpeed Value)[] Speeds = [("full", UsbSpeed.Full), ("high", UsbSpeed.High), ("super", UsbSpeed.Super)];

    public static readonly (string Name, UsbDirection? Value)[] Directions = [("in", UsbDirection.In), ("out", UsbDirection.Out), ("either", null)];

    public static readonly (string Name, TransferType Value)[] Types =
        [("bulk", TransferType.Bulk), ("interrupt", TransferType.Interrupt), ("isochronous", TransferType.Isochronous)];

    private static readonly string[] Keys =
    [
        "version", "name", "description", "maxSpeed", "controlPacketSize", "slots", "transmitFifos", "maxInEndpoints", "maxInterfaces",
        "maxControlTransfer", "maxConfigurationLength", "supportsAlternateSettings", "supportsStall", "supportsWedge", "supportsZeroLengthPackets",
        "supportsPullUp", "supportsRemoteWakeup", "supportsBos", "hidesHalts", "acknowledgesControlWrites", "stallsAfterAbandonedRequest",
        "hidesPartialTransfers", "renumbersDescriptors", "classDescriptors", "advice",
    ];

    /// <exception cref="SettingsException">The file is not a valid table.</exception>
    public static ControllerCapabilities Read(JsonCursor top)
    {
        // The version comes first, since a later format has keys that are unknown here.
        if (top.Find("version") is { } version && version.GetInteger(1, int.MaxValue) is > Version and var later)
        {
            throw version.Error($"is {later}, and this release of Usbp reads only version {Version}; use a newer release");
        }

        var file = top.GetMembers(Keys);
        var usual = new ControllerCapabilities { Name = "", Slots = [] };
        var table = new ControllerCapabilities
        {
            Name = Line(file["name"]) ?? TextFile.OneLine(Path.GetFileNameWithoutExtension(top.File) is { Length: > 0 } stem ? stem : top.File),
            Description = Line(file["description"]) ?? usual.Description,
            MaxSpeed = file["maxSpeed"] is { } speed ? Choose(speed, Speeds) : usual.MaxSpeed,
            ControlPacketSize = Size(file["controlPacketSize"]) ?? usual.ControlPacketSize,
            Slots = [.. file.Require("slots").GetItems().Select(ReadSlot)],
            TransmitFifos = [.. file["transmitFifos"]?.GetItems().Select(fifo => Size(fifo).GetValueOrDefault()) ?? []],
            MaxInEndpoints = file["maxInEndpoints"]?.GetInteger(0, CapabilityRules.MaxEndpointNumber),
            MaxInterfaces = file["maxInterfaces"]?.GetInteger(1, byte.MaxValue) ?? usual.MaxInterfaces,
            MaxControlTransfer = Size(file["maxControlTransfer"]) ?? usual.MaxControlTransfer,
            MaxConfigurationLength = Size(file["maxConfigurationLength"]) ?? usual.MaxConfigurationLength,
            SupportsAlternateSettings = file["supportsAlternateSettings"]?.GetBoolean() ?? usual.SupportsAlternateSettings,
            SupportsStall = file["supportsStall"]?.GetBoolean() ?? usual.SupportsStall,
            SupportsWedge = file["supportsWedge"]?.GetBoolean() ?? usual.SupportsWedge,
            SupportsZeroLengthPackets = file["supportsZeroLengthPackets"]?.GetBoolean() ?? usual.SupportsZeroLengthPackets,
            SupportsPullUp = file["supportsPullUp"]?.GetBoolean() ?? usual.SupportsPullUp,
            SupportsRemoteWakeup = file["supportsRemoteWakeup"]?.GetBoolean() ?? usual.SupportsRemoteWakeup,
            SupportsBos = file["supportsBos"]?.GetBoolean() ?? usual.SupportsBos,
            HidesHalts = file["hidesHalts"]?.GetBoolean() ?? usual.HidesHalts,
            AcknowledgesControlWrites = file["acknowledgesControlWrites"]?.GetBoolean() ?? usual.AcknowledgesControlWrites,
            StallsAfterAbandonedRequest = file["stallsAfterAbandonedRequest"]?.GetBoolean() ?? usual.StallsAfterAbandonedRequest,
            HidesPartialTransfers = file["hidesPartialTransfers"]?.GetBoolean() ?? usual.HidesPartialTransfers,
            RenumbersDescriptors = file["renumbersDescriptors"]?.GetBoolean() ?? usual.RenumbersDescriptors,
            ClassDescriptors = file["classDescriptors"]?.GetItems().Select(ReadRule).Distinct().ToArray(),
            Advice = Line(file["advice"]),
        };
        return CapabilityRules.FindProblem(table) is { } problem ? throw TextFile.Error(top.File, null, problem) : table;
    }

    private static EndpointSlot ReadSlot(JsonCursor value)
    {
        var slot = value.GetMembers("name", "number", "direction", "types", "maxPacketSize");
        var usual = new EndpointSlot();
        return new()
        {
            Name = Line(slot["name"]),
            Number = slot["number"]?.GetInteger(1, CapabilityRules.MaxEndpointNumber),
            Direction = slot["direction"] is { } direction ? Choose(direction, Directions) : usual.Direction,
            Types = slot["types"] switch
            {
                null => usual.Types,
                { Kind: JsonValueKind.String } one => [Choose(one, Types)],
                var list => [.. list.GetItems().Select(type => Choose(type, Types)).Distinct()],
            },
            MaxPacketSize = Size(slot["maxPacketSize"]) ?? usual.MaxPacketSize,
        };
    }

    private static ClassDescriptorRule ReadRule(JsonCursor value)
    {
        var rule = value.GetMembers("type", "interfaceClass", "length");
        return new(
            (DescriptorType)rule.Require("type").GetInteger(0, byte.MaxValue),
            (UsbClass?)rule["interfaceClass"]?.GetInteger(0, byte.MaxValue),
            rule["length"]?.GetInteger(2, byte.MaxValue));
    }

    private static T Choose<T>(JsonCursor value, (string Name, T Value)[] choices) =>
        choices[value.GetChoice(Array.ConvertAll(choices, choice => choice.Name))].Value;

    private static int? Size(JsonCursor? value) => value?.GetString().Trim() switch
    {
        null => null,
        ['0', 'x' or 'X', ..] => value!.GetInteger(1, int.MaxValue),
        _ => value!.GetSize() is >= 1 and <= int.MaxValue and var size ? (int)size : throw value.Error($"must be from 1 to {int.MaxValue} bytes"),
    };

    /// <summary>These texts end up in reasons, logs and tables.</summary>
    private static string? Line(JsonCursor? value) => value?.GetString() switch
    {
        { Length: > LongestLine } => throw value!.Error($"must have at most {LongestLine} characters"),
        { } text when text.Any(char.IsControl) =>
            throw value!.Error($"must be one line with no control character, and has U+{(int)text.First(char.IsControl):X4}"),
        var text => text,
    };
}
