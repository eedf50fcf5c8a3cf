namespace Usbp.Controllers;

/// <summary>
/// Drives a physical port through Linux's FunctionFS, at up to SuperSpeed, in a configfs gadget of its own or beside the kernel's
/// functions in an existing one. It carries no CDC descriptors and no alternate settings.
/// </summary>
/// <param name="options">Which port to drive, and which gadget to join.</param>
public sealed class FunctionFsController(FunctionFsOptions? options = null) : GadgetController(options ?? new(), "functionfs")
{
    private readonly string? join = options?.Join is { } name ? Path.GetFileName(Path.TrimEndingDirectorySeparator(name)) : null;
    private ConfigFsGadget? gadget;
    private AioContext? aio;

    // A joined gadget's controller is the one that it holds, or held until a Usbp died and left its function there.
    private protected override string? PreferredUdc(string sysfs) => join is null ? null : Udc.List(sysfs).FirstOrDefault(udc =>
        udc.Holder == join || Directory.Exists(Path.Combine(sysfs, "kernel/config/usb_gadget", join, "functions", ConfigFsGadget.FunctionName(udc))))?.Name;

    private protected override ControllerCapabilities Prepare(UdcClaim claim, ControllerCapabilities hardware)
    {
        var gadgets = ConfigFs.MountGadgets(claim);
        gadget = join is null ? new OwnGadget(gadgets, Udc, Logger) : new JoinedGadget(gadgets, join, Udc, Logger);
        gadget.Prepare(claim);
        aio = new AioContext();
        return gadget.Restrict(FunctionFsTable.Build(hardware, Environment.OSVersion.Version));
    }

    private protected override GadgetSession CreateSession() => new FunctionFsSession(gadget!, aio!, Udc, Device, Logger);

    private protected override void Unprepare()
    {
        Interlocked.Exchange(ref aio, null)?.Dispose();
        Interlocked.Exchange(ref gadget, null)?.Remove();
    }
}
