using System.Collections.Immutable;
using System.Reflection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Usbp.Engine;

/// <summary>
/// The plugins that an application has: the built-in ones, which are loaded when first used and then kept, and those in its own
/// assemblies. It can be used from any thread, and by many devices.
/// </summary>
internal sealed class PluginCatalog : IDisposable
{
    private const string BuiltInPrefix = "Usbp.Plugins.";

    private readonly Lock gate = new();
    private readonly List<PluginAssembly> assemblies = [];
    private readonly List<string> unread = [];
    private readonly List<PluginProblem> problems = [];
    private ImmutableArray<Assembly> shared = [];

    /// <param name="services">Serves the plugins' imports.</param>
    /// <param name="loggerFactory">Where the loader and the plugins log.</param>
    public PluginCatalog(IServiceProvider? services = null, ILoggerFactory? loggerFactory = null)
    {
        MefWarmUp.Begin();
        (Services, LoggerFactory) = (services, loggerFactory ?? NullLoggerFactory.Instance);
        Logger = LoggerFactory.CreateLogger("Usbp.Plugins");
        Unloads = new UnloadMonitor(Logger);
    }

    public IServiceProvider? Services { get; }

    public ILoggerFactory LoggerFactory { get; }

    public ILogger Logger { get; }

    public UnloadMonitor Unloads { get; }

    /// <summary>How long a driver's constructor may take. The first one in a process on a slow board needs several seconds.</summary>
    public TimeSpan ConstructionTime { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>The built-in files that were needed and could not be loaded.</summary>
    public IReadOnlyList<PluginProblem> Problems
    {
        get
        {
            lock (gate)
            {
                return [.. problems];
            }
        }
    }

    /// <summary>Adds each <c>Usbp.Plugins.*.dll</c> of a folder, by default the application's, without reading any.</summary>
    public PluginCatalog AddBuiltIns(string? directory = null)
    {
        var files = Directory.GetFiles(Path.GetFullPath(directory ?? AppContext.BaseDirectory), BuiltInPrefix + "*.dll");
        Array.Sort(files, StringComparer.Ordinal);
        lock (gate)
        {
            unread.AddRange(files);
        }

        return this;
    }

    /// <summary>Adds the plugins of an assembly that is already loaded. They come before those of the same name that were added so far.</summary>
    /// <exception cref="UsbpException">It exports no driver.</exception>
    public PluginCatalog AddAssembly(Assembly assembly)
    {
        var added = PluginAssembly.Wrap(assembly, this);
        lock (gate)
        {
            assemblies.Insert(0, added);
        }

        return this;
    }

    /// <summary>Makes plugins use this copy of an assembly even if they carry their own, so that they can import its types.</summary>
    public PluginCatalog Share(Assembly assembly)
    {
        ImmutableInterlocked.Update(ref shared, list => list.Add(assembly));
        return this;
    }

    /// <summary>Loads every plugin, and lists them by name.</summary>
    public IReadOnlyList<PluginInfo> List()
    {
        lock (gate)
        {
            unread.ToList().ForEach(LoadBuiltIn);
            var all = assemblies.SelectMany(assembly => assembly.Plugins).Select(plugin => plugin.Info);
            return [.. all.DistinctBy(info => info.Name, StringComparer.OrdinalIgnoreCase).OrderBy(info => info.Name, StringComparer.OrdinalIgnoreCase)];
        }
    }

    /// <summary>Looks for a plugin, first in the one file that is named after it, so that the others need not be loaded.</summary>
    public Plugin? Find(string name)
    {
        lock (gate)
        {
            while (true)
            {
                foreach (var assembly in assemblies)
                {
                    if (assembly.Plugins.Find(plugin => DriverSpec.Same(plugin.Info.Name, name)) is { } found)
                    {
                        return found;
                    }
                }

                if (unread.Count == 0)
                {
                    return null;
                }

                LoadBuiltIn(unread.Find(file => DriverSpec.Same(Path.GetFileName(file), $"{BuiltInPrefix}{name}.dll")) ?? unread[0]);
            }
        }
    }

    /// <summary>Constructs a driver. A device disposes it when it has finished with it; otherwise call <see cref="DriverEntry.Released"/>.</summary>
    /// <exception cref="UsbpException">The plugin or a setting is unknown or wrong, or the constructor threw.</exception>
    public DriverEntry Create(DriverSpec spec) => (Find(spec.Plugin) ?? throw Unknown(spec, [], [])).Create(spec, spec.Name ?? spec.Plugin);

    /// <summary>The exception for a plugin that is neither here nor among <paramref name="others"/>. A file that failed to load may be the reason.</summary>
    public SettingsException Unknown(DriverSpec spec, IEnumerable<string> others, IEnumerable<PluginProblem> otherProblems)
    {
        var names = List().Select(info => info.Name).Union(others, StringComparer.OrdinalIgnoreCase);
        var causes = string.Concat(Problems.Concat(otherProblems).Take(3).Select(problem => $" Not loaded: {problem}"));
        return spec.Error($"There is no plugin '{spec.Plugin}'. {Spelling.Suggest(spec.Plugin, names)}{causes}");
    }

    /// <summary>Says which assemblies a plugin takes from the application.</summary>
    public SharedAssemblies GetShared() => new(shared);

    /// <summary>Unloads each plugin, as soon as its last driver has been released.</summary>
    public void Dispose()
    {
        Unloads.Dispose();
        lock (gate)
        {
            assemblies.ForEach(assembly => assembly.Release());
            assemblies.Clear();
            unread.Clear();
        }
    }

    private void LoadBuiltIn(string file)
    {
        unread.Remove(file);
        try
        {
            assemblies.Add(PluginAssembly.Load(PluginImage.ReadBuiltIn(file), this));
        }
        catch (NoPluginException)
        {
            // A library that only shares the prefix.
        }
        catch (Exception failure) when (DriverFailure.IsExpected(failure))
        {
            problems.Add(new PluginProblem(file, failure.Message));
            Logger.Refused(problems[^1]);
        }
    }
}
