namespace Usbp.Plugins.Hid;

/// <summary>The interface of a HID device on one controller.</summary>
internal sealed class HidLayout
{
    private const byte BootSubclass = 1;
    private const byte ReportDescriptorType = 0x22;
    private const int SmallestPacket = 8;
    private const int LargestPacket = 64;

    private readonly HidReportDescriptor reports;
    private readonly byte[] classDescriptor;

    public HidLayout(DriverBuilder driver, HidReportDescriptor reports, HidKind? bootKind, TimeSpan interval)
    {
        this.reports = reports;
        SendsZeroLengthPackets = driver.Controller.SupportsZeroLengthPackets;
        var length = reports.Bytes.Length;
        if (length > driver.Controller.MaxControlTransfer)
        {
            driver.Decline($"its report descriptor has {length} bytes, and {driver.Controller.Name} carries {driver.Controller.MaxControlTransfer} in a request");
        }

        Interface = bootKind switch
        {
            HidKind.Keyboard => driver.AddInterface(UsbClass.Hid, BootSubclass, protocol: 1, "Keyboard"),
            HidKind.Mouse => driver.AddInterface(UsbClass.Hid, BootSubclass, protocol: 2, "Mouse"),
            _ => driver.AddInterface(UsbClass.Hid),
        };

        // HID 1.11, no country, one report descriptor (section 6.2.1).
        classDescriptor = [9, (byte)DescriptorType.ClassFunctional, 0x11, 0x01, 0, 1, ReportDescriptorType, (byte)length, (byte)(length >> 8)];
        Interface.AddDescriptor(DescriptorType.ClassFunctional, DescriptorField.Bytes(classDescriptor.AsSpan(2)));
        ToHost = Interface.AddInterruptIn(PacketSize(driver.Controller, UsbDirection.In, reports.Longest(HidReportType.Input)) ?? SmallestPacket, interval);

        // Without this endpoint, hosts send output reports with SET_REPORT. That is enough for a keyboard's LEDs.
        // Programs pad short reports to 64 bytes, and in smaller packets the padding would look like more reports.
        if (bootKind is null && reports.Longest(HidReportType.Output) > 0 && PacketSize(driver.Controller, UsbDirection.Out, LargestPacket) is { } size)
        {
            FromHost = Interface.AddInterruptOut(size, interval);
        }

        if (bootKind is not null)
        {
            driver.AllowRemoteWakeup();
        }
    }

    public UsbInterface Interface { get; }

    public bool SendsZeroLengthPackets { get; }

    public InEndpoint ToHost { get; }

    public OutEndpoint? FromHost { get; }

    /// <summary>Answers GET_DESCRIPTOR for the two class descriptors.</summary>
    public void GetDescriptor(ControlRequest request)
    {
        switch (request.Setup.Value)
        {
            case (int)DescriptorType.ClassFunctional << 8:
                request.Reply(classDescriptor);
                break;
            case ReportDescriptorType << 8:
                request.Reply(reports.Bytes.Span);
                break;
        }
    }

    private static int? PacketSize(ControllerCapabilities controller, UsbDirection direction, int wanted)
    {
        var size = (int)System.Numerics.BitOperations.RoundUpToPowerOf2((uint)Math.Clamp(wanted, SmallestPacket, LargestPacket));
        while (size >= SmallestPacket && !controller.HasEndpoint(TransferType.Interrupt, direction, size))
        {
            size /= 2;
        }

        return size >= SmallestPacket ? size : null;
    }
}
