using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Usbp.Engine;

/// <summary>Runs USB devices in a .NET host.</summary>
public static class UsbpServiceCollectionExtensions
{
    /// <summary>Adds a device that starts and stops with the host. Its <see cref="UsbDevice"/> and <see cref="DeviceManager"/> become services.</summary>
    /// <exception cref="InvalidOperationException">No controller was set, or there is already a device with no name.</exception>
    public static IServiceCollection AddUsbp(this IServiceCollection services, Action<UsbpBuilder> configure) => Add(services, null, configure);

    /// <summary>Adds one of several devices. Its <see cref="UsbDevice"/> and <see cref="DeviceManager"/> become services keyed by <paramref name="name"/>.</summary>
    /// <exception cref="InvalidOperationException">No controller was set, or there is already a device of this name.</exception>
    public static IServiceCollection AddUsbp(this IServiceCollection services, string name, Action<UsbpBuilder> configure)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        return Add(services, name, configure);
    }

    private static IServiceCollection Add(IServiceCollection services, string? name, Action<UsbpBuilder> configure)
    {
        ArgumentNullException.ThrowIfNull(services);
        ArgumentNullException.ThrowIfNull(configure);
        if (services.Any(service => service.ServiceType == typeof(DeviceManager) && Equals(service.ServiceKey, name)))
        {
            throw new InvalidOperationException($"There is already a USB device {(name is null ? "with no name" : $"named '{name}'")}. Give each its own: AddUsbp(\"name\", ...).");
        }

        var builder = new UsbpBuilder(services);
        configure(builder);
        var controller = builder.Controller ?? throw new InvalidOperationException("A USB device needs a controller, as in usbp.UseController(new UsbIpController()).");

        services.AddLogging();
        services.TryAddSingleton(CreateCatalog);
        Register(provider => new UsbDevice(controller(provider), builder.Options, provider.GetRequiredService<ILoggerFactory>(), provider.GetService<TimeProvider>())
        {
            Name = name ?? UsbDevice.DefaultName,
        });
        Register(provider => new DeviceManager(Resolve<UsbDevice>(provider), provider.GetRequiredService<PluginCatalog>(), builder.PluginFolder));

        // AddHostedService would keep only the first of several devices.
        return services.AddSingleton<IHostedService>(provider => new UsbpHostedService(name, Resolve<DeviceManager>(provider), builder.Build(provider)));

        void Register<T>(Func<IServiceProvider, T> create)
            where T : class => services.Add(name is null ? ServiceDescriptor.Singleton(create) : ServiceDescriptor.KeyedSingleton(name, (provider, _) => create(provider)));

        T Resolve<T>(IServiceProvider provider)
            where T : class => name is null ? provider.GetRequiredService<T>() : provider.GetRequiredKeyedService<T>(name);
    }

    private static PluginCatalog CreateCatalog(IServiceProvider provider)
    {
        var catalog = new PluginCatalog(provider, provider.GetRequiredService<ILoggerFactory>()).AddBuiltIns();
        foreach (var step in provider.GetServices<UsbpBuilder.CatalogStep>())
        {
            step.Apply(catalog);
        }

        return catalog;
    }
}
