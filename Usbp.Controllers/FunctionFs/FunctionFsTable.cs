namespace Usbp.Controllers;

/// <summary>Builds the capability table of FunctionFS (the kernel's f_fs.c and composite.c).</summary>
internal static class FunctionFsTable
{
    /// <summary>USB_COMP_EP0_BUFSIZ.</summary>
    public const int LongestControlTransfer = 4096;

    /// <summary>MAX_CONFIG_INTERFACES.</summary>
    private const int MostInterfaces = 16;

    private static readonly Version FirstWithDfu = new(6, 12);
    private static readonly ClassDescriptorRule Hid = new(DescriptorType.ClassFunctional, UsbClass.Hid, 9);
    private static readonly ClassDescriptorRule SmartCard = new(DescriptorType.ClassFunctional, UsbClass.SmartCard, 54);
    private static readonly ClassDescriptorRule Dfu = new(DescriptorType.ClassFunctional, UsbClass.ApplicationSpecific, 9);

    public static ControllerCapabilities Build(ControllerCapabilities hardware, Version kernel) => hardware with
    {
        Name = "functionfs",
        Description = $"FunctionFS on {hardware.Name}, Linux {kernel.Major}.{kernel.Minor}",
        Slots = SafeForFirstFit(hardware),
        MaxInterfaces = Math.Min(hardware.MaxInterfaces, MostInterfaces),
        MaxControlTransfer = Math.Min(hardware.MaxControlTransfer, LongestControlTransfer),
        MaxConfigurationLength = Math.Min(hardware.MaxConfigurationLength, LongestControlTransfer),
        RenumbersDescriptors = true,

        // Newer kernels accept other settings, but do not say which one the host chose.
        SupportsAlternateSettings = false,
        ClassDescriptors = kernel >= FirstWithDfu ? [Hid, SmartCard, Dfu] : [Hid, SmartCard],
        Advice = "the gadgetfs controller carries any class descriptor, and alternate settings",
    };

    /// <summary>Takes away the slots and interfaces that the kernel's functions in a joined gadget will have taken first.</summary>
    /// <param name="table">The table with the whole controller in it.</param>
    /// <param name="functions">The functions' types, such as <c>acm</c>.</param>
    public static ControllerCapabilities Beside(ControllerCapabilities table, IEnumerable<string> functions)
    {
        var slots = table.Slots.ToList();
        var (allIns, allInterfaces) = (0, 0);
        foreach (var (ins, outs, interfaces) in functions.Select(NeedsOf))
        {
            foreach (var direction in Enumerable.Repeat(UsbDirection.In, ins).Concat(Enumerable.Repeat(UsbDirection.Out, outs)))
            {
                slots.Remove(slots.Find(slot => (slot.Direction ?? direction) == direction)!);
            }

            (allIns, allInterfaces) = (allIns + ins, allInterfaces + interfaces);
        }

        return table with
        {
            Slots = slots,
            MaxInEndpoints = table.MaxInEndpoints is { } most ? Math.Max(most - allIns, 0) : null,
            MaxInterfaces = Math.Max(table.MaxInterfaces - allInterfaces, 0),
            SupportsRemoteWakeup = false,
        };
    }

    private static (int Ins, int Outs, int Interfaces) NeedsOf(string function) => function switch
    {
        "mass_storage" or "hid" or "gser" or "eem" or "geth" or "printer" or "Loopback" or "SourceSink" => (1, 1, 1),
        "uvc" => (2, 0, 2),
        "uac1" or "uac2" => (3, 1, 3),

        // acm, ecm, ncm and rndis, and a guess for any other.
        _ => (2, 1, 2),
    };

    // The kernel ignores the solver's choice. It gives each endpoint the first free slot that suits its full-speed descriptor, an
    // interrupt endpoint even a bulk slot, and numbers the unnumbered slots without regard to the others. So only the leading
    // slots that can stand in for one another are offered.
    private static List<EndpointSlot> SafeForFirstFit(ControllerCapabilities hardware)
    {
        var bulkPacket = hardware.MaxSpeed switch { UsbSpeed.Full => 64, UsbSpeed.High => 512, _ => 1024 };
        var numbered = hardware.Slots.Any(slot => slot.Number is not null);
        return [.. hardware.Slots
            .Where(slot => slot.Types is not [TransferType.Interrupt] && (slot.Number is not null || !numbered))
            .TakeWhile(slot => slot.MaxPacketSize >= bulkPacket || !slot.Types.Contains(TransferType.Bulk))
            .Select(slot => slot.Types.Contains(TransferType.Bulk) ? slot with { Types = [.. slot.Types.Union([TransferType.Interrupt])] } : slot)];
    }
}
