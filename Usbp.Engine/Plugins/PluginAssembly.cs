using System.Composition;
using System.Reflection;

namespace Usbp.Engine;

/// <summary>An assembly that exports drivers. It unloads when its first holder and every driver made from it have let go.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "The last Release disposes the container.")]
internal sealed class PluginAssembly
{
    private readonly Lock gate = new();
    private readonly PluginLoadContext? context;
    private readonly PluginCatalog catalog;
    private readonly List<Type> parts = [];
    private PluginContainer? container;
    private int holders = 1;

    private PluginAssembly(Assembly assembly, string? file, PluginLoadContext? context, PluginCatalog catalog)
    {
        (this.context, this.catalog) = (context, catalog);
        foreach (var type in assembly.GetTypes())
        {
            // MEF would read the attributes of every member of every type, which takes longer than all the rest of a start.
            if (type.IsDefined(typeof(ExportAttribute), inherit: false) || Array.Exists(type.GetProperties(), property => property.IsDefined(typeof(ExportAttribute), inherit: false)))
            {
                parts.Add(type);
            }
        }

        foreach (var part in parts)
        {
            if (part.GetCustomAttribute<ExportInterfaceDriverAttribute>() is { } export)
            {
                Validate(part, export.Name);
                Plugins.Add(new Plugin(this, new PluginInfo(export.Name, export.Description, [.. part.GetCustomAttributes<DriverSettingAttribute>()], file, VersionOf(assembly))));
            }
        }

        if (Plugins.Count == 0)
        {
            throw new NoPluginException(assembly.GetName().Name);
        }
    }

    public List<Plugin> Plugins { get; } = [];

    /// <summary>Made for the first driver and then kept, since MEF compiles a constructor call once for each container.</summary>
    public PluginContainer Container
    {
        get
        {
            lock (gate)
            {
                return container ??= new PluginContainer(parts, catalog);
            }
        }
    }

    public static PluginAssembly Wrap(Assembly assembly, PluginCatalog catalog) => new(assembly, null, null, catalog);

    /// <exception cref="UsbpException">The image is not a plugin that this process can run.</exception>
    public static PluginAssembly Load(PluginImage image, PluginCatalog catalog)
    {
        var context = new PluginLoadContext(image, catalog.GetShared());
        try
        {
            return new PluginAssembly(context.LoadMain(), image.Main.Path, context, catalog);
        }
        catch (Exception failure)
        {
            catalog.Unloads.Unload(context, image.Main.Path);
            var cause = (failure as ReflectionTypeLoadException)?.LoaderExceptions.FirstOrDefault(inner => inner is not null) ?? failure;
            throw failure as UsbpException ?? new UsbpException($"It cannot be loaded: {cause.Message.ReplaceLineEndings(" ").Trim()}");
        }
    }

    public PluginAssembly Retain()
    {
        lock (gate)
        {
            ObjectDisposedException.ThrowIf(holders == 0, this);
            holders++;
            return this;
        }
    }

    public void Release()
    {
        lock (gate)
        {
            if (--holders > 0)
            {
                return;
            }
        }

        var names = string.Join(", ", Plugins.Select(plugin => plugin.Info.Name));
        try
        {
            container?.Dispose();
        }
        catch (Exception failure)
        {
            catalog.Logger.DriverFault(names, $"could not dispose a shared part: {DriverFailure.Summary(failure)}", null);
        }

        if (context is not null)
        {
            catalog.Unloads.Unload(context, $"{names} ({Plugins[0].Info.File})");
        }
    }

    /// <summary>The assembly version comes last, since it often stands still from one release to the next, as that of Usbp's own plugins does.</summary>
    private static string VersionOf(Assembly assembly) =>
        assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()?.InformationalVersion
        ?? assembly.GetCustomAttribute<AssemblyFileVersionAttribute>()?.Version
        ?? assembly.GetName().Version?.ToString()
        ?? "";

    private void Validate(Type part, string name)
    {
        var problem = part switch
        {
            _ when !part.IsSubclassOf(typeof(InterfaceDriver)) || part.IsAbstract || part.ContainsGenericParameters => "is not a concrete InterfaceDriver",
            _ when string.IsNullOrEmpty(name) || !name.All(c => char.IsLetterOrDigit(c) || c is '-' or '_') => "a plugin's name is letters, digits, dashes and underscores",
            _ when Plugins.Exists(other => DriverSpec.Same(other.Info.Name, name)) => "so is another class",
            _ when part.IsDefined(typeof(SharedAttribute), inherit: false) => "is marked [Shared], and each driver must be a new object",
            _ => null,
        };
        if (problem is not null)
        {
            throw new UsbpException($"{part.Name} is exported as '{name}', but {problem}.");
        }
    }
}
