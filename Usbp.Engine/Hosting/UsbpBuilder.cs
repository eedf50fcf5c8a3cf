using System.Reflection;
using Microsoft.Extensions.DependencyInjection;

namespace Usbp.Engine;

/// <summary>Says what a hosted device is.</summary>
public sealed class UsbpBuilder : DriverSetBuilder<UsbpBuilder>
{
    private readonly Dictionary<string, PersonalityBuilder> personalities = new(StringComparer.OrdinalIgnoreCase);
    private string? firstPersonality;
    private bool allowMixing;

    internal UsbpBuilder(IServiceCollection services) => Services = services;

    /// <summary>The application's services.</summary>
    public IServiceCollection Services { get; }

    internal Func<IServiceProvider, UsbController>? Controller { get; private set; }

    internal string? PluginFolder { get; private set; }

    internal DeviceOptions Options => new() { Identity = Identity ?? new(), AllowMixing = allowMixing };

    /// <summary>Sets the controller, which the device starts and disposes.</summary>
    public UsbpBuilder UseController(UsbController controller)
    {
        ArgumentNullException.ThrowIfNull(controller);
        return UseController(_ => controller);
    }

    /// <inheritdoc cref="UseController(UsbController)"/>
    public UsbpBuilder UseController(Func<IServiceProvider, UsbController> factory)
    {
        Controller = factory ?? throw new ArgumentNullException(nameof(factory));
        return this;
    }

    /// <summary>Lets a non-cooperative driver share the device with cooperative ones.</summary>
    public UsbpBuilder AllowMixing(bool allow = true)
    {
        allowMixing = allow;
        return this;
    }

    /// <summary>Sets the drop-in folder, whose plugins are attached, reloaded and detached as their files come, change and go.</summary>
    /// <param name="path">A folder that exists when the host starts, and that not every user can write to.</param>
    public UsbpBuilder UsePluginFolder(string path)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(path);
        PluginFolder = path;
        return this;
    }

    /// <summary>
    /// Lets the specs of all the application's devices name the plugins of an assembly that it references. They are used as they are,
    /// in place of any <c>Usbp.Plugins.*.dll</c> beside the application. A single-file application needs this for each plugin.
    /// </summary>
    public UsbpBuilder AddPluginAssembly(Assembly assembly)
    {
        ArgumentNullException.ThrowIfNull(assembly);
        Services.AddSingleton(new CatalogStep(catalog => catalog.AddAssembly(assembly)));
        return this;
    }

    /// <summary>Makes all plugins use the application's copy of an assembly even if they carry their own, so that they can import its services.</summary>
    public UsbpBuilder ShareAssembly(Assembly assembly)
    {
        ArgumentNullException.ThrowIfNull(assembly);
        Services.AddSingleton(new CatalogStep(catalog => catalog.Share(assembly)));
        return this;
    }

    /// <summary>Names a set of drivers that the device becomes when a driver or <see cref="DeviceManager"/> asks for it.</summary>
    /// <exception cref="ArgumentException">The name is taken, in any letter case.</exception>
    public UsbpBuilder AddPersonality(string name, Action<PersonalityBuilder> configure)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        ArgumentNullException.ThrowIfNull(configure);
        var personality = new PersonalityBuilder();
        configure(personality);
        return personalities.TryAdd(name, personality) ? this : throw new ArgumentException($"There is already a personality '{name}'.", nameof(name));
    }

    /// <summary>Starts the device with a personality. It then can have no drivers of its own.</summary>
    public UsbpBuilder StartAs(string personality)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(personality);
        firstPersonality = personality;
        return this;
    }

    internal DeviceDefinition Build(IServiceProvider services) => new()
    {
        Drivers = BuildDrivers(services) is var drivers && (drivers.Count == 0 || firstPersonality is null)
            ? drivers
            : throw new SettingsException($"The device starts as '{firstPersonality}', so its own drivers would never run. Add them to a personality."),
        Options = Options,
        Personalities = personalities.ToDictionary(pair => pair.Key, pair => pair.Value.Build(services)),
        Personality = firstPersonality,
    };

    /// <summary>An addition to the one catalog that all the devices of an application share.</summary>
    internal sealed record CatalogStep(Action<PluginCatalog> Apply);
}
