namespace Usbp.Engine;

/// <summary>Answers questions about a device that is not running. It reads the drop-in folder once, and starts and writes nothing.</summary>
internal static class DryRun
{
    /// <summary>What <see cref="DeviceManager.StartAsync"/> would make, and the plugin files that it would refuse.</summary>
    /// <exception cref="UsbpException">The definition or the folder is wrong.</exception>
    public static async Task<(DevicePlan Plan, IReadOnlyList<PluginProblem> Problems)> PlanAsync(
        DeviceDefinition definition, ControllerCapabilities controller, PluginCatalog catalog, string? pluginFolder = null, CancellationToken cancellationToken = default)
    {
        using var folder = pluginFolder is null ? null : new PluginFolder(pluginFolder, catalog) { IsDryRun = true };
        var device = new DeviceChange([], definition.Options);
        var plan = new DevicePlan();
        var lineup = new Lineup(catalog, (edit, _) =>
        {
            var next = new DeviceChange(device.Drivers, device.Options);
            edit(next);
            plan = DevicePlanner.Plan(next.Drivers, controller, next.Options);
            (var old, device) = (device, next);
            return ReleaseAsync(old.Drivers.Where(entry => !next.Drivers.Any(kept => kept.Driver == entry.Driver)));
        });
        try
        {
            await lineup.StartAsync(definition, folder, cancellationToken).ConfigureAwait(false);
            return (plan, [.. catalog.Problems, .. folder?.Status.Problems ?? []]);
        }
        finally
        {
            await ReleaseAsync(device.Drivers).ConfigureAwait(false);
        }
    }

    /// <summary>Every plugin by name, the folder's in place of the built-in ones that they supersede. No driver is constructed.</summary>
    /// <exception cref="SettingsException">The folder is missing or unsafe.</exception>
    public static async Task<(IReadOnlyList<PluginInfo> Plugins, IReadOnlyList<PluginProblem> Problems)> ListPluginsAsync(PluginCatalog catalog, string? pluginFolder = null)
    {
        using var folder = pluginFolder is null ? null : new PluginFolder(pluginFolder, catalog) { IsDryRun = true };
        await (folder?.SyncAsync(_ => Task.CompletedTask) ?? Task.CompletedTask).ConfigureAwait(false);
        var status = folder?.Status ?? new PluginStatus();
        var plugins = status.Dropped.UnionBy(catalog.List(), info => info.Name, StringComparer.OrdinalIgnoreCase);
        return ([.. plugins.OrderBy(info => info.Name, StringComparer.OrdinalIgnoreCase)], [.. catalog.Problems, .. status.Problems]);
    }

    private static async Task ReleaseAsync(IEnumerable<DriverEntry> entries) =>
        await Task.WhenAll(entries.Select(entry => Task.Run(entry.Released!))).WaitAsync(UsbpLimits.StopTime).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
}
