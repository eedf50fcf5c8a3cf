using Microsoft.Extensions.Logging;

namespace Usbp.Controllers;

/// <summary>
/// A gadget that someone else made. The function is linked into its configurations only while the device is connected, so that
/// the other functions work without it.
/// </summary>
internal sealed class JoinedGadget(string gadgets, string name, Udc udc, ILogger logger) : ConfigFsGadget(gadgets, name, udc, logger)
{
    private bool wasBound;
    private bool changed;

    public override bool IsOurs => false;

    public override ControllerCapabilities Restrict(ControllerCapabilities table) =>
        Configurations(Folder).Select(configuration => FunctionFsTable.Beside(table, FunctionsOf(configuration))).MinBy(rest => rest.Slots.Count)!;

    public override void Connect(DeviceDescriptors descriptors)
    {
        changed = true;
        Unbind();
        Link();
        Bind();
    }

    public override void Disconnect()
    {
        if (changed)
        {
            changed = false;
            Unbind();
            Unlink(Folder);
            Restore();
        }
    }

    protected override void Check()
    {
        var all = ConfigFs.Children(Gadgets).Select(Path.GetFileName).ToList();
        if (!all.Contains(Name))
        {
            throw new SettingsException($"There is no gadget '{Name}' to join. /sys/kernel/config/usb_gadget has {(all.Count == 0 ? "none" : string.Join(", ", all))}.");
        }

        if (Configurations(Folder).Length == 0)
        {
            throw new SettingsException($"The gadget {Name} has no configuration to join. Make one with 'mkdir /sys/kernel/config/usb_gadget/{Name}/configs/c.1'.");
        }

        if (BoundTo is null)
        {
            Udc.EnsureFree();
        }
        else if (BoundTo != Udc.Name)
        {
            throw new SettingsException($"The gadget {Name} is bound to {BoundTo}, not to {Udc.Name}. Pick that controller, or none.");
        }

        // The kernel unbinds the whole gadget when the process behind one of its functions dies.
        wasBound = BoundTo is not null || Directory.Exists(Path.Combine(Folder, "functions", Function));
    }

    protected override void Create() => Restore();

    protected override void Destroy() => Restore();

    private static IEnumerable<string> FunctionsOf(string configuration) => new DirectoryInfo(configuration).EnumerateFileSystemInfos()
        .Select(entry => entry.LinkTarget).OfType<string>().Select(target => Path.GetFileName(target).Split('.')[0]);

    private void Restore()
    {
        // The kernel refuses a configuration with no function in it.
        if (wasBound && BoundTo is null && Udc.IsPresent && Configurations(Folder).All(configuration => FunctionsOf(configuration).Any()))
        {
            Bind();
        }
    }
}
