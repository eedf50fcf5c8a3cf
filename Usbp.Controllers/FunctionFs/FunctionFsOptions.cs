namespace Usbp.Controllers;

/// <summary>Settings of a <see cref="FunctionFsController"/>.</summary>
public sealed record FunctionFsOptions : GadgetOptions
{
    /// <summary>
    /// The name of a gadget in /sys/kernel/config/usb_gadget to join, or null to make one. A joined gadget keeps its identity
    /// and its functions, and reconnects whenever the device's interfaces change.
    /// </summary>
    public string? Join { get; init; }
}
