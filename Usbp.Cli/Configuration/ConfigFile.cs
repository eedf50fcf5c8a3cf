using System.Text.Json;
using Usbp.Engine;

namespace Usbp.Cli;

/// <summary>A configuration file, read and checked as far as that needs no plugin. docs/configuration.md gives the format.</summary>
/// <param name="Name">The file, as the user named it.</param>
/// <param name="Content">Its bytes.</param>
/// <param name="Device">Its identity, drivers and personalities.</param>
/// <param name="Controller">What it says about the controller.</param>
/// <param name="PluginFolder">The drop-in folder's full path, if it names one.</param>
internal sealed record ConfigFile(string Name, byte[] Content, DeviceDefinition Device, ControllerSettings Controller, string? PluginFolder)
{
    public const int Version = 1;

    public static readonly string[] Keys = ["version", "identity", "controller", "mixed", "plugins", "drivers", "personalities", "personality"];
    public static readonly string[] PersonalityKeys = ["identity", "drivers"];

    private const string PluginKey = "plugin";

    /// <exception cref="SettingsException">The file cannot be read, or is wrong.</exception>
    public static ConfigFile Read(string name) => Parse(TextFile.ReadBytes(name), name);

    /// <exception cref="SettingsException">The file is wrong.</exception>
    public static ConfigFile Parse(byte[] content, string name)
    {
        // The version comes first, since a later format has keys that are unknown here.
        var top = JsonFile.Parse(content, name);
        if (top.Find("version") is { } version && version.GetInteger(1, int.MaxValue) is > Version and var later)
        {
            throw version.Error($"is {later}, and this release of Usbp reads only version {Version}; use a newer release");
        }

        var file = top.GetMembers(Keys);
        var device = new DeviceDefinition
        {
            Drivers = ReadDrivers(file["drivers"]),
            Options = new() { Identity = IdentityValues.Read(file["identity"]), AllowMixing = file["mixed"]?.GetBoolean() ?? false },
            Personalities = (file["personalities"]?.GetEntries() ?? []).ToDictionary(entry => entry.Key, ReadPersonality),
        };
        if (file["personality"] is { } first)
        {
            var wanted = first.GetString().Trim();
            device = device with
            {
                Personality = device.Drivers.Count > 0
                    ? throw first.Error("and 'drivers' both say what the device starts as; keep one of them")
                    : device.Find(wanted)
                        ?? throw first.Error($"is '{wanted}', which is not among the personalities. {Spelling.Suggest(wanted, device.Personalities.Keys)}"),
            };
        }

        return new(name, content, device, ControllerSettings.Read(file["controller"]), file["plugins"]?.GetPath());
    }

    private static Personality ReadPersonality(JsonCursor value)
    {
        if (value.Key is "" or ['-', ..] || !value.Key.All(c => char.IsLetterOrDigit(c) || c is '-' or '_' or '.'))
        {
            throw value.Error("is not a name for a personality, which is letters, digits, dashes, dots and underscores");
        }

        if (value.Kind != JsonValueKind.Object)
        {
            return new(ReadDrivers(value));
        }

        var personality = value.GetMembers(PersonalityKeys);
        return new(ReadDrivers(personality.Require("drivers")), IdentityValues.Read(personality["identity"]));
    }

    private static List<DriverSpec> ReadDrivers(JsonCursor? list) => list?.GetItems() switch
    {
        null => [],
        { Count: > UsbpLimits.Drivers } => throw list!.Error($"has more than the {UsbpLimits.Drivers} drivers that a device can have"),
        var items => [.. items.Select(ReadDriver)],
    };

    private static DriverSpec ReadDriver(JsonCursor value)
    {
        var origin = $"{value.File}, line {value.Line}";
        return value.Kind == JsonValueKind.String
            ? DriverSpec.Parse(value.GetString(), origin, value.BaseDirectory)
            : new(new JsonMembers(value).Require(PluginKey).GetString(), value.Flatten(PluginKey), origin, value.BaseDirectory);
    }
}
