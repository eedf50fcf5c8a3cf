using Usbp.Engine;

namespace Usbp.Cli;

/// <summary>The device that a command line asks for, over what its configuration file says.</summary>
internal sealed record DeviceRequest(
    IReadOnlyList<string> Specs, DeviceIdentity Identity, bool Mixed, ControllerSettings GivenController, string? GivenPluginFolder, ConfigFile? File)
{
    public ControllerSettings Controller => File is null ? GivenController : GivenController.Over(File.Controller);

    public string? PluginFolder => GivenPluginFolder ?? File?.PluginFolder;

    /// <summary>Finds a misspelt <c>then</c> now, and not when the firmware has been replaced.</summary>
    public static void CheckThen(IEnumerable<DriverSpec> specs, IReadOnlyCollection<string> personalities)
    {
        foreach (var spec in specs)
        {
            if (DriverSpec.Same(spec.Plugin, "dfu") && spec.Settings.GetString("then") is { } then
                && !personalities.Contains(then, StringComparer.OrdinalIgnoreCase))
            {
                var remedy = personalities.Count == 0 ? "They are declared in the file that --config names" : Spelling.Suggest(then, personalities).TrimEnd('.');
                throw spec.Settings.Error("then", $"is '{then}', which is not a personality. {remedy}");
            }
        }
    }

    /// <inheritdoc cref="SpecHints.ExplainAsync"/>
    public Task ExplainAsync(Task work) => SpecHints.ExplainAsync(work, Specs, File?.Device.Personalities.Keys ?? []);

    /// <exception cref="SettingsException">A spec is wrong.</exception>
    public DeviceDefinition ToDefinition()
    {
        var device = File?.Device ?? new();
        if (Specs is [var only] && device.Find(only) is { } personality)
        {
            device = device with { Personality = personality };
        }
        else if (Specs.Count > 0)
        {
            var (drivers, options) = device.Resolve();
            device = device with { Drivers = [.. drivers, .. Specs.Select(spec => DriverSpec.Parse(spec))], Options = options, Personality = null };
        }

        CheckThen(device.Drivers.Concat(device.Personalities.Values.SelectMany(other => other.Drivers)), [.. device.Personalities.Keys]);
        return device with
        {
            Options = new() { Identity = IdentityResolver.Fill(Identity, device.Options.Identity), AllowMixing = Mixed || device.Options.AllowMixing },
            Personalities = device.Personalities.ToDictionary(
                pair => pair.Key, pair => pair.Value with { Identity = IdentityResolver.Fill(Identity, pair.Value.Identity ?? new()) }),
        };
    }
}
