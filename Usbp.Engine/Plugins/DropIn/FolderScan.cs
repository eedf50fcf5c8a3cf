namespace Usbp.Engine;

/// <summary>One reading of the drop-in folder: loads what differs from the files in force, and changes nothing.</summary>
internal sealed class FolderScan(PluginCatalog catalog, IReadOnlyList<DroppedFile> inForce, Dictionary<string, (string Attempt, PluginProblem Problem)> refused)
{
    private readonly List<DroppedFile> unmatched = [.. inForce];
    private readonly HashSet<string> dependencies = [];

    /// <summary>Arrivals and replacements, oldest first, then departures. The caller must release each new file that it does not keep.</summary>
    public List<FolderChange> Changes { get; } = [];

    public List<PluginProblem> Problems { get; } = [];

    public List<string> SettingsFiles { get; private set; } = [];

    public void Run(string folder)
    {
        FolderContents contents;
        try
        {
            contents = new FolderContents(folder);
        }
        catch (Exception failure) when (DriverFailure.IsExpected(failure))
        {
            Problems.Add(new PluginProblem(folder, failure.Message));
            return;
        }

        SettingsFiles = contents.SettingsFiles;
        foreach (var candidate in contents.Candidates)
        {
            Examine(candidate, contents);
        }

        // A damaged dependency is reported under the plugin that needs it.
        Problems.RemoveAll(problem => dependencies.Contains(problem.File));
        var arrivals = Changes.OrderBy(change => change.New!.Written).ToList();
        Changes.Clear();
        Changes.AddRange([.. arrivals, .. unmatched.Select(file => new FolderChange(file, null, ""))]);
        foreach (var gone in refused.Keys.Except(contents.Candidates).ToList())
        {
            refused.Remove(gone);
        }
    }

    private void Examine(string candidate, FolderContents contents)
    {
        var old = unmatched.Find(file => file.Path == candidate);
        string? attempt = null;
        PluginAssembly? assembly = null;
        try
        {
            if (FolderContents.Read(candidate, catalog.GetShared()) is not var (image, fingerprint))
            {
                old = null;
                return;
            }

            dependencies.UnionWith(image.Dependencies.Values.Select(file => file.Path));
            old ??= unmatched.Find(file => file.Fingerprint == fingerprint && !contents.Candidates.Contains(file.Path));
            attempt = fingerprint + contents.SettingsStamp;
            if (refused.TryGetValue(candidate, out var last) && last.Attempt == attempt)
            {
                Problems.Add(last.Problem);
                return;
            }

            refused.Remove(candidate);
            assembly = old?.Fingerprint == fingerprint ? old.Assembly.Retain() : PluginAssembly.Load(image, catalog);
            var plugins = assembly.Plugins;
            var file = new DroppedFile(candidate, fingerprint, image.Main.Written, assembly, plugins.ConvertAll(plugin => contents.ReadSettings(candidate, plugin, plugins.Count == 1)));
            if (old is null || !old.SameAs(file))
            {
                Changes.Add(new FolderChange(old, file, attempt));
                assembly = null;
            }
        }
        catch (Exception failure)
        {
            // Damaged metadata can make the runtime throw almost anything.
            Problems.Add(new PluginProblem(candidate, DriverFailure.Summary(failure)));
            if (attempt is not null)
            {
                refused[candidate] = (attempt, Problems[^1]);
            }
        }
        finally
        {
            // A file that is bad now leaves its last good version in force.
            unmatched.Remove(old!);
            assembly?.Release();
        }
    }
}
