namespace Usbp.Plugins.Cdcef;

/// <summary>The interfaces, class descriptors and endpoints of an adapter, fitted to a controller.</summary>
internal sealed class EthernetLayout
{
    private const byte EcmSubclass = 0x06;
    private const byte NcmSubclass = 0x0D;
    private const byte NtbProtocol = 0x01;
    private const byte HeaderDescriptor = 0x00;
    private const byte UnionDescriptor = 0x06;
    private const byte EthernetDescriptor = 0x0F;
    private const byte NcmDescriptor = 0x1A;
    private const ushort CdcVersion = 0x0120;
    private const ushort NcmVersion = 0x0100;
    private const byte TakesPacketFilter = 0x01;
    private const byte NoPowerFilters = 0;
    private const uint NoStatistics = 0;
    private const int MostMulticastFilters = 32;

    public EthernetLayout(DriverBuilder driver, EthernetMode mode, AddressPair addresses)
    {
        var (controller, ncm) = (driver.Controller, mode == EthernetMode.Ncm);
        (Mode, Addresses, SendsZeroLengthPackets) = (mode, addresses, controller.SupportsZeroLengthPackets);
        MulticastFilters = Math.Min(MostMulticastFilters, controller.MaxControlTransfer / MacAddress.Size);

        Control = driver.AddInterface(UsbClass.Communications, ncm ? NcmSubclass : EcmSubclass, name: ncm ? "Ethernet (NCM)" : "Ethernet (ECM)");
        var data = driver.AddInterface(UsbClass.CdcData, protocol: ncm ? NtbProtocol : (byte)0);
        Control.AddDescriptor(DescriptorType.ClassInterface, HeaderDescriptor, DescriptorField.Word(CdcVersion));
        Control.AddDescriptor(DescriptorType.ClassInterface, UnionDescriptor, Control, data);
        Control.AddDescriptor(
            DescriptorType.ClassInterface,
            EthernetDescriptor,
            driver.AddString(addresses.Host.ToPhysicalAddress().ToString()),
            DescriptorField.DoubleWord(NoStatistics),
            DescriptorField.Word(EthernetLink.MaxFrameLength),
            DescriptorField.Word((ushort)MulticastFilters),
            NoPowerFilters);

        // Linux joins a notification that comes as two packets of 8 bytes, and takes an ECM link with no notifications to be up.
        var size = Array.Find(
            [Notification.SpeedLength, Notification.HeaderLength], bytes => controller.HasEndpoint(TransferType.Interrupt, UsbDirection.In, bytes));
        Notifications = size > 0 ? Control.AddInterruptIn(size, TimeSpan.FromMilliseconds(32)) : null;

        // Linux's ECM driver takes the first setting that has both bulk endpoints, even if that is setting 0.
        Data = controller.SupportsAlternateSettings ? data.AddAlternate() : data;
        (ToHost, FromHost) = (Data.AddBulkIn(), Data.AddBulkOut());

        if (ncm)
        {
            Control.AddDescriptor(DescriptorType.ClassInterface, NcmDescriptor, DescriptorField.Word(NcmVersion), TakesPacketFilter);
            driver.UseWindowsDriver("WINNCM");
            if ((Data.Value == 0 ? "alternate settings" : Notifications is null ? "an interrupt IN endpoint" : null) is { } need)
            {
                driver.Decline($"NCM needs {need}, which {controller.Name} lacks; mode=ecm works there");
            }
        }
    }

    public EthernetMode Mode { get; }

    public AddressPair Addresses { get; }

    public bool SendsZeroLengthPackets { get; }

    public int MulticastFilters { get; }

    public UsbInterface Control { get; }

    public InEndpoint? Notifications { get; }

    /// <summary>The setting of the data interface in which frames flow.</summary>
    public AlternateSetting Data { get; }

    public InEndpoint ToHost { get; }

    public OutEndpoint FromHost { get; }
}
