using System.Globalization;

namespace Usbp.Controllers;

/// <summary>A USB device controller, as /sys/class/udc shows it. Each property is read afresh, and the controller may be gone.</summary>
internal sealed record Udc(string Sysfs, string Name)
{
    public string Folder => Path.Combine(Sysfs, "class/udc", Name);

    /// <summary>
    /// Whether a gadget can bind to it. The kernel lists a new controller first, then gives it its attributes, and puts it on the
    /// gadget bus last.
    /// </summary>
    public bool IsPresent => Read("maximum_speed") is not null && (BusName is not null || !Directory.Exists(Path.Combine(Sysfs, "bus/gadget")));

    /// <summary>The gadget that holds it, or null if it is free.</summary>
    public string? Holder => Read("function") is { Length: > 0 } holder ? holder : null;

    public string? State => Read("state");

    public UsbSpeed? Speed => ParseSpeed(Read("current_speed"));

    public UsbSpeed MaxSpeed => ParseSpeed(Read("maximum_speed")) ?? UsbSpeed.High;

    /// <summary>The name of its kernel driver, such as <c>dwc2</c>.</summary>
    public string? Driver => LinkedName("device/driver");

    /// <summary>Its name on the gadget bus, such as <c>gadget.0</c>. Kernels before 5.19 have no such bus.</summary>
    public string? BusName => ListFolder(Path.Combine(Folder, "device"))
        .FirstOrDefault(name => name.StartsWith("gadget.", StringComparison.Ordinal) && LinkedName($"device/{name}/subsystem") is not null);

    private string? GadgetDriver => BusName is { } name ? LinkedName($"device/{name}/driver") : null;

    /// <summary>The machine's controllers, in the order in which the kernel offers them to a gadget that names none.</summary>
    public static IReadOnlyList<Udc> List(string sysfs) =>
    [
        .. ListClass(sysfs, "udc").Select(name => new Udc(sysfs, name)).Where(udc => udc.IsPresent)
            .OrderBy(udc => udc.BusName?.Length).ThenBy(udc => udc.BusName, StringComparer.Ordinal),
    ];

    /// <summary>The names in a folder of /sys/class, which is missing while its module is not loaded.</summary>
    public static IReadOnlyList<string> ListClass(string sysfs, string name) => ListFolder(Path.Combine(sysfs, "class", name));

    public static string FormatSpeed(UsbSpeed speed) => speed.ToString().ToLower(CultureInfo.InvariantCulture) + "-speed";

    /// <exception cref="ResourceBusyException">Some gadget holds the controller.</exception>
    public void EnsureFree()
    {
        if (Holder is { } holder)
        {
            throw new ResourceBusyException($"The USB device controller {Name} is in use by '{holder}'. " + (holder, GadgetDriver ?? holder) switch
            {
                (GadgetFsSession.KernelName, _) => "Stop the program that uses gadgetfs.",
                (_, ['g', '_', ..] module) => $"Unload it with 'modprobe -r {module}'.",
                _ => $"Release it with 'echo > /sys/kernel/config/usb_gadget/{holder}/UDC', or join that gadget with the FunctionFS controller.",
            });
        }
    }

    private static IReadOnlyList<string> ListFolder(string folder)
    {
        try
        {
            return [.. new DirectoryInfo(folder).EnumerateFileSystemInfos().Select(entry => entry.Name).Order(StringComparer.Ordinal)];
        }
        catch (IOException)
        {
            // A folder of sysfs goes with its device, even while it is being read.
            return [];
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
