using System.Diagnostics.CodeAnalysis;
using Microsoft.Extensions.DependencyInjection;

namespace Usbp.Engine;

/// <summary>Collects the drivers and the identity of a device or a personality. A driver that is added later has higher priority.</summary>
/// <typeparam name="TSelf">The builder that each method returns.</typeparam>
public abstract class DriverSetBuilder<TSelf>
    where TSelf : DriverSetBuilder<TSelf>
{
    private readonly List<Func<IServiceProvider, DriverSpec>> drivers = [];

    private protected DriverSetBuilder()
    {
    }

    private protected DeviceIdentity? Identity { get; private set; }

    /// <summary>Sets the parts of the identity that override the drivers' and the defaults.</summary>
    public TSelf UseIdentity(DeviceIdentity identity)
    {
        Identity = identity ?? throw new ArgumentNullException(nameof(identity));
        return (TSelf)this;
    }

    /// <summary>Adds a plugin's driver, as in <c>"mass:image=disk.img,size=64M"</c>.</summary>
    /// <exception cref="SettingsException">The text is not a spec.</exception>
    public TSelf Add(string spec) => Add(DriverSpec.Parse(spec));

    /// <summary>Adds a plugin's driver.</summary>
    public TSelf Add(DriverSpec spec)
    {
        ArgumentNullException.ThrowIfNull(spec);
        drivers.Add(_ => spec);
        return (TSelf)this;
    }

    /// <summary>Adds a driver that the application has made, and disposes.</summary>
    /// <param name="driver">The driver.</param>
    /// <param name="name">Its name in the device. The default is its plugin's or its type's.</param>
    /// <param name="priority">A larger number wins. The default is 0.</param>
    public TSelf Add(InterfaceDriver driver, string? name = null, int? priority = null)
    {
        var entry = new DriverEntry(driver);
        return AddInCode(entry.Plugin, name, priority, _ => entry);
    }

    /// <summary>
    /// Adds a driver that is taken from the application's services or, if it is not registered, constructed from them each time that it
    /// joins the device and disposed when it leaves.
    /// </summary>
    /// <inheritdoc cref="Add(InterfaceDriver, string?, int?)"/>
    public TSelf Add<[DynamicallyAccessedMembers(DynamicallyAccessedMemberTypes.PublicConstructors)] TDriver>(string? name = null, int? priority = null)
        where TDriver : InterfaceDriver => Add(ActivatorUtilities.GetServiceOrCreateInstance<TDriver>, name, priority);

    /// <summary>Adds a driver that is made each time that it joins the device. It is disposed when it leaves, unless its type is a registered service.</summary>
    /// <param name="factory">Gets a scope of the application's services that lasts as long as the driver.</param>
    /// <param name="name">Its name in the device. The default is its plugin's or its type's.</param>
    /// <param name="priority">A larger number wins. The default is 0.</param>
    public TSelf Add<TDriver>(Func<IServiceProvider, TDriver> factory, string? name = null, int? priority = null)
        where TDriver : InterfaceDriver
    {
        ArgumentNullException.ThrowIfNull(factory);
        return AddInCode(name ?? typeof(TDriver).Name, name, priority, root => Make(root, factory));
    }

    internal List<DriverSpec> BuildDrivers(IServiceProvider services) => drivers.ConvertAll(driver => driver(services));

    private static DriverEntry Make(IServiceProvider root, Func<IServiceProvider, InterfaceDriver> factory)
    {
        var scope = new DriverScope(new DriverSettings([]), "");
        try
        {
            var driver = factory(scope.GetServices(root));
            var isService = root.GetService<IServiceProviderIsService>()?.IsService(driver.GetType()) ?? false;
            scope.Export = isService ? null : new(driver, () => (driver as IDisposable)?.Dispose());
            return new DriverEntry(driver) { Released = scope.ReleaseAsync };
        }
        catch
        {
            _ = scope.ReleaseAsync();
            throw;
        }
    }

    private TSelf AddInCode(string label, string? name, int? priority, Func<IServiceProvider, DriverEntry> make)
    {
        drivers.Add(services => new DriverSpec(label, name, priority, () => make(services)));
        return (TSelf)this;
    }
}
