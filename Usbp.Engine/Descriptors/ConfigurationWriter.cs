namespace Usbp.Engine;

/// <summary>Writes the configuration descriptor, and all that follows it, for one speed (USB 2.0 sections 9.6.3 to 9.6.6).</summary>
internal sealed class ConfigurationWriter(UsbSpeed speed, StringPool strings)
{
    public const int HeaderLength = 9;

    /// <summary>The most milliamperes that a port gives below SuperSpeed.</summary>
    public const int Usb2Power = 500;

    /// <summary>The most milliamperes that a SuperSpeed port gives.</summary>
    public const int SuperSpeedPower = 900;

    private const int AssociationLength = 8;
    private const int InterfaceLength = 9;
    private const int EndpointLength = 7;
    private const int CompanionLength = 6;
    private const int ConfigurationValue = 1;
    private const int AlwaysSet = 0x80;
    private const int SelfPowered = 0x40;
    private const int RemoteWakeup = 0x20;
    private const int LongestBulkBurst = 16;

    private readonly DescriptorWriter body = new();
    private int interfaces;

    /// <summary>The endpoints written so far, in the order of their descriptors.</summary>
    public List<EndpointConfiguration> Endpoints { get; } = [];

    /// <summary>The bytes that <see cref="Add"/> writes for a driver.</summary>
    public static int LengthOf(DriverDescription driver, UsbSpeed speed, bool associated)
    {
        var length = associated && driver.Interfaces.Count > 1 ? AssociationLength : 0;
        foreach (var usbInterface in driver.Interfaces)
        {
            foreach (var setting in usbInterface.Settings)
            {
                length += InterfaceLength + LengthOf(setting.Descriptors);
            }
        }

        foreach (var endpoint in driver.Endpoints)
        {
            length += EndpointLength + (speed == UsbSpeed.Super ? CompanionLength : 0) + LengthOf(endpoint.Descriptors);
        }

        return length;
    }

    /// <summary>Appends a driver. They must come in the order of their interface numbers.</summary>
    public void Add(Placement placement, bool associated)
    {
        var driver = placement.Candidate.Description;
        if (associated && driver.Interfaces is [var first, _, ..])
        {
            body.Header(AssociationLength, DescriptorType.InterfaceAssociation).Byte(placement.FirstInterface).Byte(driver.Interfaces.Count)
                .Class(driver.FunctionClass ?? first.Class).Byte(strings.IndexOf((driver.FunctionName ?? first.Name)?.Text));
        }

        foreach (var usbInterface in driver.Interfaces)
        {
            foreach (var setting in usbInterface.Settings)
            {
                body.Header(InterfaceLength, DescriptorType.Interface).Byte(interfaces).Byte(setting.Value).Byte(setting.Endpoints.Count)
                    .Class(setting.Class).Byte(strings.IndexOf(setting.Name?.Text));
                AddClassDescriptors(setting.Descriptors, placement);
                foreach (var endpoint in setting.Endpoints)
                {
                    AddEndpoint(endpoint, placement);
                }
            }

            interfaces++;
        }
    }

    public byte[] Finish(DeviceIdentity identity, bool remoteWakeup)
    {
        // Power is rounded up, so that the device never draws more than it asked for; 900 mA itself has no code.
        var (unit, most) = speed == UsbSpeed.Super ? (8, SuperSpeedPower) : (2, Usb2Power);
        var power = Math.Min((identity.MaxPower.GetValueOrDefault() + unit - 1) / unit, most / unit);
        var attributes = AlwaysSet | (identity.SelfPowered == true ? SelfPowered : 0) | (remoteWakeup ? RemoteWakeup : 0);
        return new DescriptorWriter().Header(HeaderLength, DescriptorType.Configuration).Word(HeaderLength + body.Length).Byte(interfaces)
            .Byte(ConfigurationValue).Byte(0).Byte(attributes).Byte(power).Bytes(body.Written).ToArray();
    }

    private static int LengthOf(List<ClassDescriptor> descriptors) => descriptors.Count == 0 ? 0 : descriptors.Sum(descriptor => descriptor.Length);

    private void AddEndpoint(UsbEndpoint endpoint, Placement placement)
    {
        var placed = placement.Endpoints[speed][endpoint.Ordinal];
        var extraPackets = placed.PacketsPerInterval - 1;
        Endpoints.Add(placed);
        body.Header(EndpointLength, DescriptorType.Endpoint).Byte(placed.Address.Value).Byte((int)endpoint.Type | (int)endpoint.Need.Options)
            .Word(placed.MaxPacketSize | (speed == UsbSpeed.High ? extraPackets << 11 : 0)).Byte(EndpointShape.Of(endpoint.Need, speed).IntervalCode);
        if (speed == UsbSpeed.Super)
        {
            // USB 3.2 section 9.6.7. Linux looks for the companion only directly after its endpoint.
            body.Header(CompanionLength, DescriptorType.SuperSpeedCompanion)
                .Byte(endpoint.Type == TransferType.Bulk ? LongestBulkBurst - 1 : extraPackets)
                .Byte(0).Word(endpoint.Need.BytesPerInterval);
        }

        AddClassDescriptors(endpoint.Descriptors, placement);
    }

    private void AddClassDescriptors(List<ClassDescriptor> descriptors, Placement placement)
    {
        foreach (var descriptor in descriptors)
        {
            body.Header(descriptor.Length, descriptor.Type);
            foreach (var part in descriptor.Fields)
            {
                _ = part.Content switch
                {
                    UsbInterface handle => body.Byte(placement.FirstInterface + handle.Ordinal),
                    UsbString handle => body.Byte(strings.IndexOf(handle.Text)),
                    UsbEndpoint handle => body.Byte(placement.Endpoints[speed][handle.Ordinal].Address.Value),
                    var bytes => body.Bytes((byte[])bytes),
                };
            }
        }
    }
}
