namespace Usbp.Controllers;

/// <summary>Which of the machine's ports a <see cref="GadgetController"/> drives.</summary>
public abstract record GadgetOptions
{
    private protected GadgetOptions()
    {
    }

    /// <summary>The controller's name in /sys/class/udc, or null for the first one that is free.</summary>
    public string? Udc { get; init; }

    /// <summary>Whether starting waits for a controller that is not there yet. On a dual-role port it always does.</summary>
    public bool WaitForUdc { get; init; }

    /// <summary>Whether to switch a dual-role port to the device role on starting, and back on disposal.</summary>
    public bool SwitchRole { get; init; }

    /// <summary>The port's name in /sys/class/usb_role, for a board on which it is not named after the controller.</summary>
    public string? RoleSwitch { get; init; }

    /// <summary>The hardware's capability table, or null to go by its kernel driver. The limits of the kernel's interface are added to it.</summary>
    public ControllerCapabilities? Capabilities { get; init; }

    internal string Sysfs { get; init; } = "/sys";

    internal string RuntimeFolder { get; init; } = "/run";
}
