namespace Usbp.Controllers;

/// <summary>The mounted gadgetfs. Its one file is endpoint 0; writing descriptors there binds a controller and adds the endpoint files.</summary>
internal sealed class GadgetFsMount
{
    private const string DriverFolder = "bus/gadget/drivers/gadgetfs";

    private readonly Udc udc;
    private readonly string controlFile;

    public GadgetFsMount(UdcClaim claim, Udc udc)
    {
        this.udc = udc;
        Folder = claim.Mount("gadgetfs", "usbp", "This kernel has no gadgetfs. Install its module (CONFIG_USB_GADGETFS), or use the FunctionFS controller.");
        controlFile = Directory.GetFiles(Folder) is [var only] ? only : throw InUse();
    }

    public string Folder { get; }

    /// <summary>A configuration with no interface, and a device with the test ID 1209:0001.</summary>
    private static ReadOnlySpan<byte> EmptyDevice => [9, 2, 9, 0, 0, 1, 0, 0x80, 0, 18, 1, 0, 2, 0, 0, 0, 64, 0x09, 0x12, 1, 0, 0, 0, 0, 0, 0, 1];

    /// <summary>
    /// The names of the endpoint files. They exist only while the pull-up is on, so it is on for a moment, far less than the
    /// 100 ms for which a host waits before it talks to a new device.
    /// </summary>
    public string[] ListEndpoints()
    {
        string[] paths;
        using (Bind(EmptyDevice))
        {
            paths = Directory.GetFiles(Folder);
        }

        return [.. paths.Where(path => path != controlFile).Select(path => Path.GetFileName(path))];
    }

    /// <summary>Turns the pull-up on until the returned file is closed.</summary>
    /// <param name="descriptors">The full-speed configuration, the high-speed one if there is one, and the device descriptor.</param>
    public KernelFile Bind(ReadOnlySpan<byte> descriptors)
    {
        udc.EnsureFree();
        var opened = KernelFile.TryOpen(controlFile, Libc.ReadWrite | Libc.NonBlocking);
        var control = new KernelFile(opened == Errno.Busy ? throw InUse() : Errno.Check(opened, $"open {controlFile}"));
        try
        {
            // The message's tag is 0.
            Errno.Check(control.Write([0, 0, 0, 0, .. descriptors]), "give gadgetfs the descriptors");
            if (udc.Holder != GadgetFsSession.KernelName)
            {
                MoveToOurController();
            }

            return control;
        }
        catch
        {
            control.Dispose();
            throw;
        }
    }

    private static ResourceBusyException InUse() =>
        new("Another program is using gadgetfs, which serves one device on a machine. Stop it, or use the FunctionFS controller.");

    // gadgetfs takes the first free controller, and afterwards accepts any other of the same kind.
    private void MoveToOurController()
    {
        var taken = Udc.List(udc.Sysfs).FirstOrDefault(other => other.Holder == GadgetFsSession.KernelName);
        if (taken?.BusName is { } from && udc.BusName is { } to)
        {
            KernelFile.TryWriteAttribute(Path.Combine(udc.Sysfs, DriverFolder, "unbind"), from);
            KernelFile.TryWriteAttribute(Path.Combine(udc.Sysfs, DriverFolder, "bind"), to);
        }

        if (udc.Holder != GadgetFsSession.KernelName)
        {
            throw new UsbpException(taken is null
                ? $"gadgetfs did not bind to {udc.Name}. 'dmesg' has the kernel's reason."
                : $"gadgetfs takes the first free controller, {taken.Name}, and cannot be moved to {udc.Name}. Use the FunctionFS controller for that port.");
        }
    }
}
