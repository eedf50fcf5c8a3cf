using System.Reflection;
using System.Runtime.Loader;

namespace Usbp.Engine;

/// <summary>One plugin's collectible context. An assembly is the shared one, else the plugin's own, else the application's.</summary>
internal sealed class PluginLoadContext(PluginImage image, SharedAssemblies shared) : AssemblyLoadContext(image.Main.Path, isCollectible: true)
{
    private readonly NativeLibraries natives = new(image.Directory, image.Resolver);

    public Assembly LoadMain() => Load(image.Main);

    protected override Assembly? Load(AssemblyName assemblyName)
    {
        if (shared.Find(assemblyName) is { } contract)
        {
            return contract;
        }

        if (image.Dependencies.TryGetValue(assemblyName.Name!, out var own))
        {
            return Load(own);
        }

        // What is left is the application's, or was not named in any metadata: translations, and what the plugin loads by name.
        var isTranslation = !string.IsNullOrEmpty(assemblyName.CultureName);
        var file = Path.Join(image.Directory, assemblyName.CultureName, assemblyName.Name + ".dll");
        return (isTranslation ? null : SharedAssemblies.FromApplication(assemblyName)) ?? (File.Exists(file) ? Load(AssemblyFile.Read(file)) : null);
    }

    protected override nint LoadUnmanagedDll(string unmanagedDllName) => natives.Load(unmanagedDllName);

    private Assembly Load(AssemblyFile file)
    {
        using var code = new MemoryStream(file.Content, writable: false);
        using var symbols = ReadSymbols(Path.ChangeExtension(file.Path, ".pdb"));
        return LoadFromStream(code, symbols);
    }

    /// <summary>Symbols only add line numbers to stack traces, so a plugin loads without them.</summary>
    private static MemoryStream? ReadSymbols(string path)
    {
        try
        {
            return File.Exists(path) ? new MemoryStream(AssemblyFile.Read(path).Content, writable: false) : null;
        }
        catch (Exception failure) when (DriverFailure.IsExpected(failure))
        {
            return null;
        }
    }
}
