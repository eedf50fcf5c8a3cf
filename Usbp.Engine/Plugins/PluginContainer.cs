using System.Composition;
using System.Composition.Hosting;
using System.Composition.Hosting.Core;
using System.Runtime.Loader;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Usbp.Engine;

/// <summary>The MEF container of one assembly. It serves the imports that the assembly's own parts do not.</summary>
internal sealed class PluginContainer : ExportDescriptorProvider, IDisposable
{
    private readonly ThreadLocal<DriverScope?> constructing = new();
    private readonly Dictionary<string, (ExportFactory<InterfaceDriver>? Factory, string? Problem)> factories = [];
    private readonly PluginCatalog catalog;
    private readonly IReadOnlyList<Type> parts;
    private readonly CompositionHost host;
    private volatile Type? privateCopy;

    public PluginContainer(IReadOnlyList<Type> parts, PluginCatalog catalog)
    {
        (this.parts, this.catalog) = (parts, catalog);
        host = new ContainerConfiguration().WithParts(parts).WithProvider(this).CreateContainer();
    }

    public InterfaceDriver Construct(string plugin, DriverScope scope)
    {
        var factory = GetFactory(plugin);
        constructing.Value = scope;
        try
        {
            scope.Export = factory.CreateExport();
            return scope.Export.Value;
        }
        finally
        {
            constructing.Value = null;
        }
    }

    public override IEnumerable<ExportDescriptorPromise> GetExportDescriptors(CompositionContract contract, DependencyAccessor descriptorAccessor)
    {
        if (contract.ContractName is not null || contract.MetadataConstraints is not null || FindSource(contract.ContractType) is not { } source)
        {
            return NoExportDescriptors;
        }

        return [new ExportDescriptorPromise(contract, "the application", false, NoDependencies, _ => ExportDescriptor.Create((_, _) => source(constructing.Value), NoMetadata))];
    }

    public void Dispose()
    {
        constructing.Dispose();
        host.Dispose();
    }

    /// <summary>MEF forgets parts as it searches, so a search that failed cannot be repeated, and its outcome is kept.</summary>
    private ExportFactory<InterfaceDriver> GetFactory(string plugin)
    {
        lock (factories)
        {
            if (!factories.TryGetValue(plugin, out var found))
            {
                try
                {
                    var named = new Dictionary<string, object> { [nameof(ExportInterfaceDriverAttribute.Name)] = plugin };
                    found.Factory = (ExportFactory<InterfaceDriver>)host.GetExport(new CompositionContract(typeof(ExportFactory<InterfaceDriver>), null, named));
                }
                catch (CompositionFailedException failure)
                {
                    found.Problem = Explain(failure);
                }

                factories[plugin] = found;
            }

            return found.Factory ?? throw new UsbpException($"its imports cannot be served. {found.Problem}");
        }
    }

    /// <summary>MEF's first line says what is missing; the rest traces its own search.</summary>
    private string Explain(Exception failure) => failure.Message.Split('\n')[0].Trim().TrimEnd('.') + (privateCopy is { } type
        ? $". The plugin carries its own copy of {type.Assembly.GetName().Name}; to import {type.Name}, the application must share that assembly."
        : ".");

    /// <summary>The source gets no scope when a <see cref="Lazy{T}"/> import is read after the constructor has returned.</summary>
    private Func<DriverScope?, object>? FindSource(Type type)
    {
        var generic = type.IsConstructedGenericType ? type.GetGenericTypeDefinition() : null;
        return type switch
        {
            _ when type == typeof(DriverSettings) => scope => scope?.Settings ?? throw new UsbpException("DriverSettings cannot be imported lazily."),
            _ when type == typeof(ILoggerFactory) => _ => catalog.LoggerFactory,
            _ when type == typeof(ILogger) => scope => scope is null ? catalog.Logger : catalog.LoggerFactory.CreateLogger($"Usbp.Driver.{scope.Name}"),
            _ when generic == typeof(ILogger<>) => _ => Activator.CreateInstance(typeof(Logger<>).MakeGenericType(type.GenericTypeArguments), catalog.LoggerFactory)!,
            _ when type == typeof(InterfaceDriver) || generic == typeof(ExportFactory<>) || generic == typeof(Lazy<>) || IsExported(type) => null,
            _ when catalog.Services is { } root && IsService(root, type) => scope => (scope?.GetServices(root) ?? root).GetRequiredService(type),
            _ when type == typeof(TimeProvider) => _ => TimeProvider.System,
            _ => null,
        };
    }

    private bool IsExported(Type type) =>
        parts.Any(part => part.GetCustomAttributes(typeof(ExportAttribute), false).Any(export => export is ExportAttribute { ContractName: null } plain && (plain.ContractType ?? part) == type));

    private bool IsService(IServiceProvider root, Type type)
    {
        // A service provider remembers every type that it is asked for, and so would keep the plugin loaded.
        if (type.IsCollectible)
        {
            var name = type.Assembly.GetName().Name;
            var loaded = AssemblyLoadContext.All.Where(context => !context.IsCollectible).SelectMany(context => context.Assemblies);
            privateCopy = !type.IsGenericType && loaded.Any(other => other.GetName().Name == name) ? type : privateCopy;
            return false;
        }

        return root.GetService<IServiceProviderIsService>()?.IsService(type) ?? root.GetService(type) is not null;
    }
}
