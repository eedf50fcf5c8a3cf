namespace Usbp.Gadget.Tests;

/// <summary>A folder that is laid out like the parts of sysfs that show controllers and role switches.</summary>
internal sealed class SysfsStandIn : IDisposable
{
    private readonly TempFolder root = new();

    public string Path => root.Path;

    public void Dispose() => root.Dispose();

    /// <returns>The path of the role's file.</returns>
    public string AddSwitch(string device, string role)
    {
        var folder = Directory.CreateDirectory(root[$"class/usb_role/{device}-role-switch"]).FullName;
        File.WriteAllText($"{folder}/role", role + "\n");
        return $"{folder}/role";
    }

    public void AddUdc(string name, string parent = "soc") => Array.ForEach(Registration(name, parent), step => step());

    public void RemoveUdc(string name)
    {
        File.Delete(root[$"class/udc/{name}"]);
        Directory.Delete(root[$"devices/soc/{name}"], recursive: true);
    }

    /// <summary>The steps by which a full-speed controller appears, in the kernel's order.</summary>
    public Action[] Registration(string name, string parent = "soc", bool gadgetBus = true)
    {
        var device = $"devices/{parent}/{name}";
        var folder = $"{device}/udc/{name}";
        Directory.CreateDirectory(root[folder]);
        Directory.CreateDirectory(root["class/udc"]);
        Directory.CreateSymbolicLink(root[$"{folder}/device"], root[device]);
        Action[] listing =
        [
            () => Directory.CreateSymbolicLink(root[$"class/udc/{name}"], "../../" + folder),
            () => File.WriteAllText(root[$"{folder}/maximum_speed"], "full-speed\n"),
        ];
        if (!gadgetBus)
        {
            return listing;
        }

        var bus = Directory.CreateDirectory(root["bus/gadget"]).FullName;
        return
        [
            .. listing,
            () => Directory.CreateDirectory(root[$"{device}/gadget.0"]),
            () => Directory.CreateSymbolicLink(root[$"{device}/gadget.0/subsystem"], bus),
        ];
    }
}
