namespace Usbp.Controllers;

/// <summary>The switch of a dual-role port, as /sys/class/usb_role shows it.</summary>
internal sealed record RoleSwitch(string Sysfs, string Name)
{
    public const string Host = "host";
    public const string Device = "device";

    private const string Suffix = "-role-switch";

    public string RoleFile => Path.Combine(Sysfs, "class/usb_role", Name, "role");

    /// <summary><c>host</c>, <c>device</c> or <c>none</c>; null if the port's driver keeps its role to itself.</summary>
    public string? Role => KernelFile.ReadAttribute(RoleFile);

    /// <summary>The switch of the port that has, or would have, the controller of this name; with no name, the only switch.</summary>
    /// <exception cref="SettingsException">There is no switch called <paramref name="wanted"/>.</exception>
    public static RoleSwitch? Find(string sysfs, string? wanted, string? udc)
    {
        var names = Udc.ListClass(sysfs, "usb_role");
        var found = (wanted, udc) switch
        {
            (not null, _) => names.FirstOrDefault(name => name == wanted || name == wanted + Suffix) ?? throw new SettingsException(
                $"There is no USB role switch '{wanted}'. /sys/class/usb_role has {(names.Count == 0 ? "none" : string.Join(", ", names))}."),
            (_, null) => names.Count == 1 ? names[0] : null,
            _ => Ancestry(new Udc(sysfs, udc)).Select(device => device + Suffix).FirstOrDefault(names.Contains),
        };
        return found is null ? null : new RoleSwitch(sysfs, found);
    }

    public void Set(string role)
    {
        var result = KernelFile.TryWriteAttribute(RoleFile, role + "\n");
        if (result == Errno.NoEntry)
        {
            throw new UsbpException($"The driver of {Name} does not let software switch the role. Use the cable's ID pin, or dr_mode in the device tree.");
        }

        Errno.Check(result, $"switch {Name} to the {role} role");
    }

    // A switch is named after its device: the controller, or the glue that the controller hangs from.
    private static IEnumerable<string> Ancestry(Udc udc) =>
        (new FileInfo(udc.Folder).LinkTarget ?? "").Split('/').Append(udc.Name).Reverse();
}
