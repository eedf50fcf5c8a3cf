using System.Text.Json.Nodes;
using Usbp.Engine;

namespace Usbp.Cli;

/// <summary><c>usbp plugins</c>.</summary>
internal sealed class PluginsCommand(Terminal terminal)
{
    public async Task RunAsync(string? name, string? folder, bool json)
    {
        using var catalog = new PluginCatalog().AddBuiltIns();
        var (plugins, problems) = await DryRun.ListPluginsAsync(catalog, folder);
        if (name is not null)
        {
            plugins =
            [
                plugins.FirstOrDefault(plugin => DriverSpec.Same(plugin.Name, name))
                    ?? throw new SettingsException($"There is no plugin '{name}'. {Spelling.Suggest(name, plugins.Select(plugin => plugin.Name))}"),
            ];
        }

        if (json)
        {
            terminal.Print(new JsonObject { ["plugins"] = Json.List(plugins, ToJson), ["problems"] = PlanJson.Problems(problems) });
            return;
        }

        var printer = terminal.CreatePrinter();
        foreach (var plugin in plugins)
        {
            printer.Heading($"{plugin.Name}: {plugin.Description}{(plugin.IsDropped ? $" (from {plugin.File})" : "")}");
            printer.Table(plugin.Settings.Select(setting => new[] { setting.Name, setting.Description }));
        }

        printer.Section("Every plugin also takes", null,
        [
            [DriverSpec.NameKey, "The driver's name (default: the plugin's, then mass-2, mass-3)"],
            [DriverSpec.PriorityKey, "A larger number wins (default 0); among equals, the later driver does"],
        ]);
        printer.Section("Problems", null, problems.Select(problem => new[] { problem.ToString() }));
    }

    private static JsonObject ToJson(PluginInfo plugin) => new()
    {
        ["name"] = plugin.Name,
        ["description"] = plugin.Description,
        ["version"] = plugin.Version,
        ["file"] = plugin.File,
        ["builtIn"] = !plugin.IsDropped,
        ["settings"] = Json.List(plugin.Settings, setting => new JsonObject { ["name"] = setting.Name, ["description"] = setting.Description }),
    };
}
