using Microsoft.Extensions.Logging;

namespace Usbp.Engine;

/// <summary>The drop-in folder: which of its files are in force, and why the others are not. Calls of <see cref="SyncAsync"/> must take turns.</summary>
internal sealed class PluginFolder : IDisposable
{
    private readonly PluginCatalog catalog;
    private readonly ArrivalOrder order;
    private readonly Dictionary<string, (string Attempt, PluginProblem Problem)> refused = [];
    private List<DroppedFile> inForce = [];
    private volatile PluginStatus status;

    /// <exception cref="SettingsException">There is no such folder, or any user can write to it.</exception>
    public PluginFolder(string path, PluginCatalog catalog)
    {
        var isPath = !string.IsNullOrWhiteSpace(path) && !path.Contains('\0', StringComparison.Ordinal);
        Path = isPath ? System.IO.Path.TrimEndingDirectorySeparator(SettingValues.ResolvePath(path, Directory.GetCurrentDirectory())) : "";
        if (!Directory.Exists(Path))
        {
            throw TextFile.Error(path, null, File.Exists(Path) ? "this is a file, and plugins are dropped into a folder" : "there is no such folder for plugins");
        }

        FileTrust.Demand(Path);
        (this.catalog, order, status) = (catalog, new ArrivalOrder(Path, catalog.Logger), new PluginStatus { Folder = Path });
    }

    public string Path { get; }

    /// <summary>Whether to leave the disk and the log alone, for a plan or a listing.</summary>
    public bool IsDryRun { get; init; }

    /// <summary>Gives the plugins for which the device has the folder's driver, in the order of attaching.</summary>
    public Func<IEnumerable<string>> Attached { get; init; } = () => [];

    public PluginStatus Status => status;

    /// <summary>Reads the folder, and puts in force all the changes at once or, failing that, each one that can be.</summary>
    /// <param name="commit">Makes the device use exactly these plugins, or throws and changes nothing.</param>
    /// <param name="first">The drivers that a starting device must have. Then <paramref name="commit"/> is always called, and its failure for them is thrown.</param>
    public async Task SyncAsync(Func<IReadOnlyList<DroppedPlugin>, Task> commit, IReadOnlyList<DriverSpec>? first = null)
    {
        var scan = new FolderScan(catalog, inForce, refused);
        try
        {
            scan.Run(Path);
            var needed = first is null ? null : FindNeeded(first, scan);
            var left = order.Sort(scan.Changes, change => change.New?.Plugins[0].Name);
            string? together = null;
            if (left.Count > (needed?.Count ?? 0) && (together = await TryAsync(left, commit)) is null)
            {
                return;
            }

            if (needed is not null)
            {
                await ApplyAsync(needed, commit);
                left.RemoveAll(needed.Contains);
            }

            foreach (var change in left)
            {
                if ((left.Count == 1 ? together : await TryAsync([change], commit)) is { } cause)
                {
                    scan.Problems.Add(new PluginProblem(change.Path, change.New is null ? $"It was deleted but is still running: {cause}" : cause));
                    refused[change.Path] = (change.Attempt, scan.Problems[^1]);
                }
            }
        }
        finally
        {
            scan.Changes.Select(change => change.New).OfType<DroppedFile>().Except(inForce).ToList().ForEach(file => file.Assembly.Release());
            Publish(scan);
        }
    }

    public void Dispose()
    {
        inForce.ForEach(file => file.Assembly.Release());
        inForce = [];
    }

    /// <summary>The changes that bring the plugins, or the settings, which only this folder has.</summary>
    private List<FolderChange> FindNeeded(IReadOnlyList<DriverSpec> specs, FolderScan scan)
    {
        var offered = scan.Changes.SelectMany(change => change.New!.Plugins.Select(plugin => (plugin.Name, Change: change))).ToList();
        var needed = new List<FolderChange>();
        foreach (var spec in specs.Where(spec => spec.Factory is null))
        {
            var change = offered.FindLast(offer => DriverSpec.Same(offer.Name, spec.Plugin)).Change;
            if (catalog.Find(spec.Plugin) is not { } builtIn || (change is not null && !spec.Settings.Keys.All(builtIn.Info.Declares)))
            {
                needed.Add(change ?? throw catalog.Unknown(spec, offered.Select(offer => offer.Name), scan.Problems));
            }
        }

        return [.. needed.Distinct()];
    }

    /// <returns>Why it failed, or null. An exception would keep the plugin that threw it loaded.</returns>
    private async Task<string?> TryAsync(List<FolderChange> changes, Func<IReadOnlyList<DroppedPlugin>, Task> commit)
    {
        try
        {
            await ApplyAsync(changes, commit);
            return null;
        }
        catch (UsbpException failure)
        {
            return failure.Message;
        }
    }

    private async Task ApplyAsync(List<FolderChange> changes, Func<IReadOnlyList<DroppedPlugin>, Task> commit)
    {
        List<DroppedFile> next = [.. inForce.Except(changes.Select(change => change.Old!)), .. changes.Select(change => change.New).OfType<DroppedFile>()];
        await commit(Winners(next));
        inForce = next;
        foreach (var (old, added, _) in changes)
        {
            old?.Assembly.Release();
            Action<ILogger, string> log = added is null ? PluginLog.Removed
                : old is null || old.Path != added.Path ? PluginLog.Loaded
                : old.Assembly == added.Assembly ? PluginLog.SettingsApplied
                : PluginLog.Reloaded;
            if (!IsDryRun)
            {
                log(catalog.Logger, TextFile.OneLine((added ?? old)!.Path));
            }
        }
    }

    /// <summary>Of the files that export one name, the one written last.</summary>
    private List<DroppedPlugin> Winners(List<DroppedFile> files) => order.Sort(
        files.OrderBy(file => file.Written).ThenBy(file => file.Path, StringComparer.Ordinal).SelectMany(file => file.Plugins)
            .GroupBy(plugin => plugin.Name, StringComparer.OrdinalIgnoreCase).Select(rivals => rivals.Last()),
        plugin => plugin.Name);

    private void Publish(FolderScan scan)
    {
        var winners = Winners(inForce);
        order.Update(winners, Attached(), save: !IsDryRun && (winners.Count > 0 || scan.Changes.TrueForAll(change => change.New is null)));
        var infos = new Dictionary<DroppedPlugin, PluginInfo>();
        foreach (var (file, plugin) in inForce.SelectMany(file => file.Plugins.Select(plugin => (file, plugin))))
        {
            infos[plugin] = plugin.Plugin.Info with { File = file.Path, IsDropped = true };
            if (!winners.Contains(plugin))
            {
                scan.Problems.Add(new PluginProblem(file.Path, $"A newer file also exports '{plugin.Name}', and is used in its place."));
            }
        }

        // Settings with no plugin are harmless, unless they were meant for one that has none.
        if (scan.Problems.Count == 0 && winners.FindAll(plugin => plugin.SettingsFile is null) is { Count: > 0 } bare)
        {
            scan.Problems.AddRange(scan.SettingsFiles.Except(winners.Select(plugin => plugin.SettingsFile!)).Select(file => new PluginProblem(
                file, $"No plugin here has this name. {Spelling.Suggest(System.IO.Path.GetFileName(file), bare.Select(plugin => plugin.Name + ".json"))}")));
        }

        foreach (var problem in scan.Problems.Except(status.Problems).Where(_ => !IsDryRun))
        {
            catalog.Logger.Refused(problem);
        }

        status = status with { Problems = scan.Problems, Dropped = winners.ConvertAll(plugin => infos[plugin]) };
    }
}
