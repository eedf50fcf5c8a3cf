using System.Reflection;
using System.Runtime.Loader;

namespace Usbp.Engine;

/// <summary>A plugin's DLL and its private dependencies, read together so that the files can change under the loaded code.</summary>
internal sealed class PluginImage
{
    private PluginImage(AssemblyFile main) => Main = main;

    public AssemblyFile Main { get; }

    public string Directory => Path.GetDirectoryName(Main.Path)!;

    /// <summary>By simple name.</summary>
    public Dictionary<string, AssemblyFile> Dependencies { get; } = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>Finds files through the plugin's deps.json, if it has one.</summary>
    public AssemblyDependencyResolver? Resolver { get; private set; }

    /// <summary>Reads one of the application's own plugins, whose dependencies are the application's and need no checking.</summary>
    public static PluginImage ReadBuiltIn(string path) => new(AssemblyFile.Read(path));

    /// <summary>Reads a plugin and all that it refers to.</summary>
    /// <exception cref="UsbpException">It is not a plugin, a file is damaged, unsafe or missing, or it needs newer contracts.</exception>
    public static PluginImage Read(string path, SharedAssemblies shared)
    {
        var image = new PluginImage(ReadTrusted(path));
        var (references, mayExport) = image.Main.Inspect();
        if (!mayExport)
        {
            throw new NoPluginException(Path.GetFileName(path));
        }

        var manifest = image.OpenManifest();
        var pending = new Queue<(AssemblyName Name, bool Direct)>(references.Select(name => (name, true)));
        while (pending.TryDequeue(out var next))
        {
            var name = next.Name;
            if (image.Dependencies.ContainsKey(name.Name!) || shared.Find(name) is not null)
            {
                continue;
            }

            if (image.Locate(name) is { } file)
            {
                image.Dependencies[name.Name!] = ReadTrusted(file);
                image.Dependencies[name.Name!].Inspect().References.ForEach(reference => pending.Enqueue((reference, false)));
            }
            else if (SharedAssemblies.FromApplication(name) is null && (next.Direct || IsRequired(name)))
            {
                throw new UsbpException(name.Name == "System.Runtime"
                    ? $"It was built for .NET {name.Version?.Major}, and this is .NET {Environment.Version.Major}."
                    : $"It needs {name.Name} {name.Version}, which is missing. Publish the plugin, and drop the whole folder.");
            }
        }

        return image;

        // A package may refer to an optional one, which the manifest then does not list.
        bool IsRequired(AssemblyName name) => manifest?.Contains($"{name.Name}.dll\"", StringComparison.OrdinalIgnoreCase) ?? true;
    }

    /// <summary>A value that changes when any of the files is written, and not when the main one is renamed.</summary>
    public string GetFingerprint() => string.Join('|', Dependencies.Values.Prepend(Main).Select(file =>
    {
        var hash = default(HashCode);
        hash.AddBytes(file.Content);
        return $"{file.Content.Length},{file.Written.Ticks},{hash.ToHashCode()}";
    }).Append(Directory));

    private static AssemblyFile ReadTrusted(string path)
    {
        FileTrust.Demand(path);
        return AssemblyFile.Read(path);
    }

    private string? Locate(AssemblyName name) =>
        Resolver?.ResolveAssemblyToPath(name) ?? (Path.Join(Directory, Path.GetFileName(name.Name + ".dll")) is var beside && File.Exists(beside) ? beside : null);

    private string? OpenManifest()
    {
        var path = Path.ChangeExtension(Main.Path, ".deps.json");
        if (!File.Exists(path))
        {
            return null;
        }

        // The runtime's own reader trusts the file, so a damaged one must not get that far.
        FileTrust.Demand(path);
        var content = FileTrust.ReadText(path);
        var manifest = JsonFile.Parse(content, path);
        if (manifest.Find("runtimeTarget")?.Find("name")?.GetString() is not { } target || manifest.Find("targets")?.Find(target) is null || manifest.Find("libraries") is null)
        {
            throw manifest.Error("is not the deps.json that a build writes");
        }

        try
        {
            Resolver = new AssemblyDependencyResolver(Main.Path);
        }
        catch (InvalidOperationException failure)
        {
            throw new UsbpException($"{Path.GetFileName(path)} cannot be used: {failure.Message.ReplaceLineEndings(" ")}");
        }

        return TextFile.Decode(content, path);
    }
}
