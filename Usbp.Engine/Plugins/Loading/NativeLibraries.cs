using System.Runtime.InteropServices;
using System.Runtime.Loader;

namespace Usbp.Engine;

/// <summary>
/// Loads a plugin's native libraries from private copies. Overwriting a mapped library would crash the process, and the system's
/// loader would answer a reloaded plugin's request with the old library if the path were the same.
/// </summary>
internal sealed class NativeLibraries(string directory, AssemblyDependencyResolver? resolver)
{
    private readonly Dictionary<string, nint> loaded = [];

    public static bool IsLibrary(string path) =>
        path.EndsWith(".so", StringComparison.Ordinal) || path.EndsWith(".dylib", StringComparison.Ordinal) || Path.GetFileName(path).Contains(".so.", StringComparison.Ordinal);

    /// <returns>The library, or 0 if the plugin does not carry it.</returns>
    public nint Load(string name)
    {
        lock (loaded)
        {
            return loaded.TryGetValue(name, out var handle) ? handle : loaded[name] = Locate(name) is { } path ? LoadCopy(path) : 0;
        }
    }

    private static nint LoadCopy(string path)
    {
        FileTrust.Demand(path);
        var copies = Directory.CreateTempSubdirectory("usbp-native-");
        try
        {
            // A library may look for others beside itself.
            foreach (var file in Directory.GetFiles(Path.GetDirectoryName(path)!).Where(file => file == path || IsLibrary(file)))
            {
                FileTrust.Demand(file);
                File.Copy(file, Path.Join(copies.FullName, Path.GetFileName(file)));
            }

            // Where the temporary folder is mounted noexec, only the original can be mapped.
            return NativeLibrary.TryLoad(Path.Join(copies.FullName, Path.GetFileName(path)), out var handle) ? handle : NativeLibrary.Load(path);
        }
        finally
        {
            if (!OperatingSystem.IsWindows())
            {
                copies.Delete(recursive: true);
            }
        }
    }

    private string? Locate(string name)
    {
        // The runtime finds the application's own libraries, which are what a built-in plugin uses.
        if (Path.IsPathRooted(name) || directory == Path.TrimEndingDirectorySeparator(AppContext.BaseDirectory))
        {
            return null;
        }

        var suffix = OperatingSystem.IsWindows() ? ".dll" : OperatingSystem.IsMacOS() ? ".dylib" : ".so";
        string[] files = [name + suffix, $"lib{name}{suffix}", name, "lib" + name];
        return resolver?.ResolveUnmanagedDllToPath(name) ?? files.Select(file => Path.Join(directory, file)).FirstOrDefault(File.Exists);
    }
}
