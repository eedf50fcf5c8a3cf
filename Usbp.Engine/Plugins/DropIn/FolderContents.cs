namespace Usbp.Engine;

/// <summary>What the drop-in folder holds at one moment, and which files belong together. It loads no code.</summary>
internal sealed class FolderContents
{
    private const string Manifest = ".deps.json";
    private const int DeepestFolder = 8;

    /// <summary>Lists a folder. One that does not exist is empty.</summary>
    /// <exception cref="SettingsException">Any user can write to it.</exception>
    public FolderContents(string folder)
    {
        if (!Directory.Exists(folder))
        {
            return;
        }

        FileTrust.Demand(folder);
        foreach (var path in Directory.GetFileSystemEntries(folder).Where(path => !IsHidden(path)).Order(StringComparer.Ordinal))
        {
            if (Directory.Exists(path) || (HasEnding(path, ".dll") && !SharedAssemblies.IsContract(Path.GetFileNameWithoutExtension(path))))
            {
                Candidates.Add(path);
            }
            else if (HasEnding(path, ".json") && !HasEnding(path, Manifest) && !HasEnding(path, ".runtimeconfig.json"))
            {
                SettingsFiles.Add(path);
            }
        }

        SettingsStamp = Stamp(SettingsFiles);
    }

    /// <summary>The DLLs and folders that may be plugins.</summary>
    public List<string> Candidates { get; } = [];

    public List<string> SettingsFiles { get; } = [];

    /// <summary>Changes when any settings file does.</summary>
    public string SettingsStamp { get; } = "";

    /// <summary>Names that editors and copying tools use for their work in progress.</summary>
    public static bool IsHidden(string path) => Path.GetFileName(path) is ['.' or '~' or '#', ..];

    /// <summary>Whether a change to this file can change a plugin. A disk image beside its settings must not cause a reload.</summary>
    public static bool Matters(string path) => HasEnding(path, ".dll") || HasEnding(path, ".json") || NativeLibraries.IsLibrary(path);

    /// <summary>Reads a candidate.</summary>
    /// <returns>The image and its fingerprint, or null for a folder that holds no DLL.</returns>
    /// <exception cref="UsbpException">It is not a plugin that can be loaded.</exception>
    public static (PluginImage Image, string Fingerprint)? Read(string candidate, SharedAssemblies shared)
    {
        var isFolder = Directory.Exists(candidate);
        if ((isFolder ? FindMain(candidate) : candidate) is not { } main)
        {
            return null;
        }

        var natives = new List<string>();
        if (isFolder)
        {
            FileTrust.Demand(candidate);
            foreach (var path in Directory.GetFileSystemEntries(candidate, "*", new EnumerationOptions { RecurseSubdirectories = true, MaxRecursionDepth = DeepestFolder }))
            {
                if (Matters(path) || Directory.Exists(path))
                {
                    FileTrust.Demand(path);
                    natives.AddRange(NativeLibraries.IsLibrary(path) ? [path] : []);
                }
            }
        }

        var image = PluginImage.Read(main, shared);
        return (image, image.GetFingerprint() + Stamp(natives.Order(StringComparer.Ordinal)));
    }

    /// <summary>Reads the settings of one plugin, from the file that is named after it or after its DLL or folder.</summary>
    /// <exception cref="SettingsException">The file is wrong, or it is not clear which one is meant.</exception>
    public DroppedPlugin ReadSettings(string candidate, Plugin plugin, bool isOnlyExport)
    {
        var name = plugin.Info.Name;
        var stem = Directory.Exists(candidate) ? Path.GetFileName(candidate) : Path.GetFileNameWithoutExtension(candidate);
        var files = SettingsFiles.FindAll(file => IsCalled(file, name) || (isOnlyExport && IsCalled(file, stem)));
        if (files is not [var path])
        {
            return files.Count == 0
                ? new DroppedPlugin(plugin, new DriverSpec(name, baseDirectory: Path.GetDirectoryName(candidate)), null)
                : throw new SettingsException($"{string.Join(" and ", files.Select(Path.GetFileName))} both hold settings for {name}. Delete one.");
        }

        FileTrust.Demand(path);
        var json = JsonFile.Parse(FileTrust.ReadText(path), path);
        var spec = new DriverSpec(name, json.Flatten(), path, json.BaseDirectory);
        plugin.Info.Check(spec);
        return new DroppedPlugin(plugin, spec, path);
    }

    private static string? FindMain(string folder)
    {
        var files = Directory.GetFiles(folder).Where(file => !IsHidden(file)).Order(StringComparer.Ordinal).ToList();
        var libraries = files.FindAll(file => HasEnding(file, ".dll") && !HasEnding(file, ".resources.dll"));
        if (files.FindAll(file => HasEnding(file, Manifest)) is [var manifest])
        {
            // Another DLL here may export drivers too, as a dependency, so only the manifest's own will do.
            var main = manifest[..^Manifest.Length] + ".dll";
            return libraries.Contains(main) ? main : throw new UsbpException($"It has {Path.GetFileName(manifest)} but no {Path.GetFileName(main)}.");
        }

        if (libraries.Count <= 1 || libraries.Exists(file => IsCalled(file, Path.GetFileName(folder))))
        {
            return libraries.Find(file => libraries.Count == 1 || IsCalled(file, Path.GetFileName(folder)));
        }

        return libraries.FindAll(MayExport) switch
        {
            [var only] => only,
            [] => throw new NoPluginException(Path.GetFileName(folder)),
            var several => throw new UsbpException($"{string.Join(" and ", several.Select(Path.GetFileName))} all export drivers. Name the folder after the one that is the plugin."),
        };
    }

    private static bool MayExport(string file)
    {
        try
        {
            return AssemblyFile.Read(file).Inspect().MayExport;
        }
        catch (UsbpException)
        {
            return false;
        }
    }

    private static bool HasEnding(string path, string ending) => path.EndsWith(ending, StringComparison.OrdinalIgnoreCase);

    private static bool IsCalled(string file, string name) => DriverSpec.Same(Path.GetFileNameWithoutExtension(file), name);

    private static string Stamp(IEnumerable<string> files) => string.Concat(
        files.Select(path => new FileInfo(path)).Where(file => file.Exists).Select(file => $"|{file.Name},{file.Length},{file.LastWriteTimeUtc.Ticks},{file.UnixFileMode}"));
}
