using Microsoft.Extensions.Logging;

namespace Usbp.Controllers;

/// <summary>
/// The configfs gadget that holds the device's function. The function is named after the controller, so whoever holds that
/// controller's <see cref="UdcClaim"/> knows that any function of this name is one that a dead Usbp left.
/// </summary>
internal abstract class ConfigFsGadget(string gadgets, string name, Udc udc, ILogger logger)
{
    private bool made;

    /// <summary>Where the function's endpoint files are mounted.</summary>
    public string? Endpoints { get; private set; }

    public abstract bool IsOurs { get; }

    protected string Gadgets { get; } = gadgets;

    protected string Name { get; } = name;

    protected Udc Udc { get; } = udc;

    protected string Folder => Path.Combine(Gadgets, Name);

    /// <summary>The controller that the gadget is bound to, or null.</summary>
    protected string? BoundTo => KernelFile.ReadAttribute(Path.Combine(Folder, "UDC")) is { Length: > 0 } bound ? bound : null;

    protected string Function => FunctionName(Udc);

    /// <summary>The name of Usbp's function and of its own gadget. configfs allows 39 characters with the function's type.</summary>
    public static string InstanceName(Udc udc) => "usbp-" + udc.Name[Math.Max(udc.Name.Length - 30, 0)..];

    public static string FunctionName(Udc udc) => "ffs." + InstanceName(udc);

    /// <summary>Clears up after a Usbp that died, then makes and mounts the function.</summary>
    public void Prepare(UdcClaim claim)
    {
        Check();
        foreach (var gadget in ConfigFs.Children(Gadgets).Where(gadget => Directory.Exists(Path.Combine(gadget, "functions", Function))))
        {
            var holder = Path.GetFileName(gadget);
            GadgetLog.RemovingLeftovers(logger, Function, holder);
            RemoveFunction(gadget);
        }

        if (IsOurs || Name != InstanceName(Udc))
        {
            OwnGadget.RemoveIfEmpty(Path.Combine(Gadgets, InstanceName(Udc)));
        }

        Create();
        made = true;
        var result = ConfigFs.TryMake(Path.Combine(Folder, "functions", Function));
        Errno.Check(result == Errno.NoEntry ? throw new UsbpException(ConfigFs.MissingModule) : result, $"add a function to the gadget {Name}");
        Endpoints = claim.Mount("functionfs", InstanceName(Udc), ConfigFs.MissingModule);
    }

    public virtual ControllerCapabilities Restrict(ControllerCapabilities table) => table;

    /// <summary>Puts the function, which must have its descriptors, on the bus.</summary>
    public abstract void Connect(DeviceDescriptors descriptors);

    /// <summary>Takes the function off the bus, also after a <see cref="Connect"/> that failed.</summary>
    public abstract void Disconnect();

    /// <summary>Undoes as much of <see cref="Prepare"/> as was done.</summary>
    public void Remove()
    {
        if (Endpoints is not null)
        {
            UdcClaim.Unmount(Endpoints);
        }

        if (made)
        {
            RemoveFunction(Folder);
            Destroy();
        }
    }

    protected static string[] Configurations(string gadget) => ConfigFs.Children(Path.Combine(gadget, "configs"));

    /// <summary>Throws if the gadget cannot be used, before anything is changed.</summary>
    protected abstract void Check();

    protected abstract void Create();

    protected abstract void Destroy();

    protected void Link()
    {
        foreach (var configuration in Configurations(Folder))
        {
            File.CreateSymbolicLink(Path.Combine(configuration, Function), Path.Combine(Folder, "functions", Function));
        }
    }

    protected void Unlink(string gadget) => Array.ForEach(Configurations(gadget), configuration => File.Delete(Path.Combine(configuration, Function)));

    protected void Bind()
    {
        if (KernelFile.TryWriteAttribute(Path.Combine(Folder, "UDC"), Udc.Name) < 0)
        {
            // The kernel says "busy" whatever went wrong.
            Udc.EnsureFree();
            throw new UsbpException($"The kernel did not bind the gadget {Name} to {Udc.Name}; 'dmesg' has its reason. "
                + "If the controller has fewer endpoints than Usbp assumes, give its profile.");
        }
    }

    protected void Unbind() => KernelFile.TryWriteAttribute(Path.Combine(Folder, "UDC"), "\n");

    private void RemoveFunction(string gadget)
    {
        Unlink(gadget);
        ConfigFs.Remove(Path.Combine(gadget, "functions", Function));
    }
}
