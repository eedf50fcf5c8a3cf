using System.Text.Json.Nodes;
using Usbp.Controllers;

namespace Usbp.Cli;

/// <summary><c>usbp profiles</c>.</summary>
internal sealed class ProfilesCommand(Terminal terminal)
{
    public void Run(string? name, bool json)
    {
        var table = name is null ? null : ControllerProfiles.Load(name);
        switch (table, json)
        {
            case (null, true):
                terminal.Print(Json.List(ControllerProfiles.All, ToJson));
                break;
            case (null, false):
                terminal.CreatePrinter().Section("Capability tables", ["Name", "Speed", "Endpoints", "Controller"], ControllerProfiles.All.Select(Summary));
                break;
            case (_, true):
                terminal.Output.Write(CapabilityFileWriter.Write(table));
                break;
            default:
                Show(table);
                break;
        }
    }

    private static JsonNode ToJson(ControllerCapabilities table) => JsonNode.Parse(CapabilityFileWriter.Write(table))!;

    private static string[] Summary(ControllerCapabilities table) => [table.Name, Json.Name(table.MaxSpeed), $"{table.Slots.Count}", table.Description];

    private static string[] Row(EndpointSlot slot) =>
    [
        slot.Name ?? "",
        slot.Number is { } number ? $"{number}" : "any",
        slot.Direction?.ToString().ToUpperInvariant() ?? "either",
        $"{slot.MaxPacketSize}",
        string.Join(", ", slot.Types.Select(Json.Name)),
    ];

    private void Show(ControllerCapabilities table)
    {
        var printer = terminal.CreatePrinter();
        printer.Section(
            table.Description.Length > 0 ? $"{table.Name}: {table.Description}" : table.Name,
            null,
            ToJson(table).AsObject()
                .Where(member => member is { Key: not ("version" or "name" or "description" or "slots"), Value: not null })
                .Where(member => member is not { Key: "transmitFifos", Value: JsonArray { Count: 0 } })
                .Select(member => new[] { member.Key, member.Value is JsonArray list ? Json.ToText(list, indented: false) : member.Value!.ToString() }));
        printer.Section("Endpoints", ["Name", "Number", "Direction", "Bytes", "Types"], table.Slots.Select(Row));
    }
}
