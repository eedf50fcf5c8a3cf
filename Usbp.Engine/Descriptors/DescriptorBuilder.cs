using System.Globalization;

namespace Usbp.Engine;

/// <summary>Builds every descriptor of a device whose drivers have been placed.</summary>
internal static class DescriptorBuilder
{
    private const int DeviceLength = 18;
    private const int SuperSpeedControlPacketExponent = 9;

    /// <summary><c>USB_MAXALTSETTING</c>: Linux drops the rest with only a notice in its log.</summary>
    private const int SettingsLinuxKeeps = 128;

    private static readonly UsbSpeed[] Speeds = [UsbSpeed.Full, UsbSpeed.High, UsbSpeed.Super];

    public static ReadOnlySpan<UsbSpeed> SpeedsOf(ControllerCapabilities controller) =>
        Speeds.AsSpan(0, Array.IndexOf(Speeds, controller.MaxSpeed) + 1);

    /// <param name="placements">Highest priority first.</param>
    /// <param name="controller">The capability table.</param>
    /// <param name="identity">The resolved identity. An open serial number is filled in.</param>
    /// <param name="associated">Whether drivers with several interfaces get an association.</param>
    /// <param name="warnings">Gets a line for each thing that is left out, here or by a host.</param>
    public static DescriptorStore Build(
        IReadOnlyList<Placement> placements, ControllerCapabilities controller, ref DeviceIdentity identity, bool associated, List<string> warnings)
    {
        var strings = new StringPool();
        var (manufacturer, product) = (strings.IndexOf(identity.Manufacturer), strings.IndexOf(identity.Product));
        var serial = identity.SerialNumber is null ? strings.Reserve() : strings.IndexOf(identity.SerialNumber);
        var remoteWakeup = controller.SupportsRemoteWakeup && placements.Any(placement => placement.Candidate.Description.RemoteWakeup);
        var deviceClass = identity.Class.GetValueOrDefault();
        var composite = IdentityResolver.IsCompositeClass(deviceClass)
            && placements.Sum(placement => placement.Candidate.Description.Interfaces.Count) > 1;
        var bos = BosBuilder.Build(placements, controller, MicrosoftOsDescriptors.BuildSet(placements, composite, associated), warnings);

        warnings.AddRange(placements
            .Where(placement => placement.Candidate.Description.Interfaces.Exists(usbInterface => usbInterface.Settings.Count > SettingsLinuxKeeps))
            .Select(placement => $"Linux can select only the first {SettingsLinuxKeeps} alternate settings of an interface, and {placement.Candidate.Name} has more"));

        var inOrder = placements.OrderBy(placement => placement.FirstInterface).ToList();
        var bySpeed = new Dictionary<UsbSpeed, DeviceDescriptors.AtSpeed>();
        foreach (var speed in SpeedsOf(controller))
        {
            var configuration = new ConfigurationWriter(speed, strings);
            inOrder.ForEach(placement => configuration.Add(placement, associated));

            // A host asks for a BOS when bcdUSB is above 0x0200, and must then find one.
            var (version, controlPacket) = speed switch
            {
                UsbSpeed.Super => (0x0320, SuperSpeedControlPacketExponent),
                _ => (bos.Bos.Length > 0 ? 0x0210 : 0x0200, speed == UsbSpeed.High ? 64 : controller.ControlPacketSize),
            };
            var device = new DescriptorWriter().Header(DeviceLength, DescriptorType.Device).Word(version).Class(deviceClass).Byte(controlPacket)
                .Word(identity.VendorId.GetValueOrDefault()).Word(identity.ProductId.GetValueOrDefault()).Word(identity.Release.GetValueOrDefault())
                .Byte(manufacturer).Byte(product).Byte(serial).Byte(1);
            bySpeed[speed] = new(device.ToArray(), configuration.Finish(identity, remoteWakeup), bos.Bos, configuration.Endpoints);
        }

        if (identity.SerialNumber is null)
        {
            strings.Texts[serial - 1] = DefaultSerial(identity, bySpeed[UsbSpeed.Full].Configuration, strings, bos);
            identity = identity with { SerialNumber = strings.Texts[serial - 1] };
        }

        return new(bySpeed, strings, bos, remoteWakeup, identity.SelfPowered == true);
    }

    /// <summary>
    /// Windows remembers a device's drivers by its serial number, so the default follows the layout. It is made from the
    /// full-speed configuration, which every controller has, and has the form that Bulk-Only Transport section 4.1.1 asks for.
    /// </summary>
    private static string DefaultSerial(DeviceIdentity identity, byte[] configuration, StringPool strings, BosContents bos)
    {
        var content = new DescriptorWriter().Class(identity.Class.GetValueOrDefault()).Word(identity.VendorId.GetValueOrDefault())
            .Word(identity.ProductId.GetValueOrDefault()).Bytes(configuration).Bytes(bos.MicrosoftOsSet);
        strings.Texts.ForEach(text => content.Byte(text.Length).Utf16(text));
        return ContentHash.Of(content.Written).ToString("X16", CultureInfo.InvariantCulture);
    }
}
