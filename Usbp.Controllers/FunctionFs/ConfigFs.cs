using System.ComponentModel;
using System.Diagnostics;

namespace Usbp.Controllers;

/// <summary>The kernel's configfs, in which making a folder makes a gadget or a part of one.</summary>
internal static class ConfigFs
{
    public const string MissingModule = "This kernel has no FunctionFS for configfs. Install the modules libcomposite and usb_f_fs "
        + "(CONFIG_USB_CONFIGFS_F_FS), or use the gadgetfs controller.";

    /// <summary>Returns the folder of all gadgets. Every mount of configfs shows the same tree, so the machine's own need not be found.</summary>
    public static string MountGadgets(UdcClaim claim)
    {
        var gadgets = Path.Combine(claim.Mount("configfs", "usbp", MissingModule), "usb_gadget");
        if (!Directory.Exists(gadgets))
        {
            LoadModule("libcomposite");
        }

        return Directory.Exists(gadgets) ? gadgets : throw new UsbpException(MissingModule);
    }

    public static int TryMake(string folder) => Libc.Result(Libc.MakeFolder(folder, 0b111_101_101));

    public static void Make(string folder) => Errno.Check(TryMake(folder), $"make {folder}");

    /// <summary>Removes a folder, with the attributes that the kernel put in it, if it is there.</summary>
    public static void Remove(string folder)
    {
        if (Libc.Result(Libc.RemoveFolder(folder)) is var result and not Errno.NoEntry)
        {
            Errno.Check(result, $"remove {folder}");
        }
    }

    /// <summary>The folders in a folder, or none if it is not there.</summary>
    public static string[] Children(string folder) => Directory.Exists(folder) ? [.. Directory.GetDirectories(folder).Order(StringComparer.Ordinal)] : [];

    // The kernel loads file systems and functions on demand, but nothing asks it for this module.
    private static void LoadModule(string name)
    {
        try
        {
            var program = KernelFile.ReadAttribute("/proc/sys/kernel/modprobe") is { Length: > 0 } configured ? configured : "/sbin/modprobe";
            using var modprobe = Process.Start(program, ["-q", name]);
            modprobe.WaitForExit();
        }
        catch (Win32Exception exception)
        {
            throw new UsbpException($"Cannot load the module {name}: modprobe did not run. Load it with 'modprobe {name}'.", exception);
        }
    }
}
