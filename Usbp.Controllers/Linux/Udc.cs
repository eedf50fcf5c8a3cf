using System.Globalization;

namespace Usbp.Controllers;

/// <summary>A USB device controller, as /sys/class/udc shows it. Each property is read afresh, and the controller may be gone.</summary>
internal sealed record Udc(string Sysfs, string Name)
{
    public string Folder => Path.Combine(Sysfs, "class/udc", Name);

    public bool IsPresent => Directory.Exists(Folder);

    /// <summary>The gadget that holds it, or null if it is free.</summary>
    public string? Holder => Read("function") is { Length: > 0 } holder ? holder : null;

    public string? State => Read("state");

    public UsbSpeed? Speed => ParseSpeed(Read("current_speed"));

    public UsbSpeed MaxSpeed => ParseSpeed(Read("maximum_speed")) ?? UsbSpeed.High;

    /// <summary>The name of its kernel driver, such as <c>dwc2</c>.</summary>
    public string? Driver => LinkedName("device/driver");

    /// <summary>Its name on the gadget bus, such as <c>gadget.0</c>. Kernels before 5.19 have no such bus.</summary>
    public string? BusName => LinkedName("gadget");

    /// <summary>The machine's controllers, in the order in which the kernel offers them to a gadget that names none.</summary>
    public static IReadOnlyList<Udc> List(string sysfs) =>
        [.. ListClass(sysfs, "udc").Select(name => new Udc(sysfs, name)).OrderBy(udc => udc.BusName?.Length).ThenBy(udc => udc.BusName, StringComparer.Ordinal)];

    /// <summary>The names in a folder of /sys/class, which is missing while its module is not loaded.</summary>
    public static IReadOnlyList<string> ListClass(string sysfs, string name)
    {
        try
        {
            return [.. new DirectoryInfo(Path.Combine(sysfs, "class", name)).EnumerateFileSystemInfos().Select(entry => entry.Name).Order(StringComparer.Ordinal)];
        }
        catch (DirectoryNotFoundException)
        {
            return [];
        }
    }

    public static string FormatSpeed(UsbSpeed speed) => speed.ToString().ToLower(CultureInfo.InvariantCulture) + "-speed";

    /// <exception cref="ResourceBusyException">Some gadget holds the controller.</exception>
    public void EnsureFree()
    {
        if (Holder is { } holder)
        {
            throw new ResourceBusyException($"The USB device controller {Name} is in use by '{holder}'. " + (holder, LinkedName("gadget/driver") ?? holder) switch
            {
                (GadgetFsSession.KernelName, _) => "Stop the program that uses gadgetfs.",
                (_, ['g', '_', ..] module) => $"Unload it with 'modprobe -r {module}'.",
                _ => $"Release it with 'echo > /sys/kernel/config/usb_gadget/{holder}/UDC', or join that gadget with the FunctionFS controller.",
            });
        }
    }

    private static UsbSpeed? ParseSpeed(string? text) => text switch
    {
        "full-speed" => UsbSpeed.Full,
        "high-speed" => UsbSpeed.High,
        "super-speed" or "super-speed-plus" => UsbSpeed.Super,
        _ => null,
    };

    private string? Read(string attribute) => KernelFile.ReadAttribute(Path.Combine(Folder, attribute));

    private string? LinkedName(string link) => Path.GetFileName(new FileInfo(Path.Combine(Folder, link)).LinkTarget);
}
