namespace Usbp.Engine;

/// <summary>The answers that come from descriptors alone. All are built beforehand, and callers must not change them.</summary>
internal sealed class DescriptorStore
{
    private const byte VendorReadFromDevice = 0xC0;
    private const int QualifierLength = 10;

    private readonly Answers?[] bySpeed = new Answers?[(int)UsbSpeed.Super + 1];
    private readonly byte[][] strings;
    private readonly BosContents bos;

    public DescriptorStore(
        IReadOnlyDictionary<UsbSpeed, DeviceDescriptors.AtSpeed> speeds, StringPool pool, BosContents bos, bool remoteWakeup, bool selfPowered)
    {
        (strings, this.bos, RemoteWakeup, SelfPowered) = (pool.ToDescriptors(), bos, remoteWakeup, selfPowered);
        Descriptors = new(speeds, pool.Texts.AsReadOnly());
        foreach (var (speed, own) in speeds)
        {
            // Only full and high speed are each other's "other speed" (USB 2.0 section 9.6.2, USB 3.2 section 9.4.3).
            var other = speed == UsbSpeed.Super ? null : speeds.GetValueOrDefault(speed == UsbSpeed.Full ? UsbSpeed.High : UsbSpeed.Full);
            bySpeed[(int)speed] = other is null
                ? new(own.Device, own.Configuration, null, null)
                : new(own.Device, own.Configuration, Qualifier(other.Device), OtherSpeed(other.Configuration));
        }
    }

    public DeviceDescriptors Descriptors { get; }

    /// <summary>Whether the configuration says that the device can wake the host.</summary>
    public bool RemoteWakeup { get; }

    /// <summary>Whether the configuration says that the device has its own power.</summary>
    public bool SelfPowered { get; }

    /// <summary>The whole answer to GET_DESCRIPTOR, or null to stall.</summary>
    public byte[]? GetDescriptor(DescriptorType type, byte index, UsbSpeed speed)
    {
        var answers = (uint)speed < bySpeed.Length ? bySpeed[(int)speed] : null;

        // The index selects only among configurations and strings (USB 2.0 section 9.4.3).
        return answers is null ? null : type switch
        {
            DescriptorType.Device => answers.Device,
            DescriptorType.Configuration when index == 0 => answers.Configuration,
            DescriptorType.String when index < strings.Length => strings[index],
            DescriptorType.DeviceQualifier => answers.Qualifier,
            DescriptorType.OtherSpeedConfiguration when index == 0 => answers.OtherSpeed,
            DescriptorType.Bos when bos.Bos.Length > 0 => bos.Bos,
            _ => null,
        };
    }

    /// <summary>The Microsoft OS 2.0 descriptor set or the WebUSB URL, or null if the request asks for neither.</summary>
    public byte[]? GetVendorReply(SetupPacket setup) => setup switch
    {
        _ when setup.RequestType != VendorReadFromDevice || setup.Request != bos.VendorCode => null,
        { Index: MicrosoftOsDescriptors.DescriptorIndex } => bos.MicrosoftOsSet,
        { Index: WebUsbDescriptors.GetUrl, Value: WebUsbDescriptors.LandingPage } => bos.LandingPage,
        _ => null,
    };

    /// <summary>Whether no request would let a host tell the two apart.</summary>
    public bool SameAs(DescriptorStore other) =>
        bySpeed.Zip(other.bySpeed)
            .All(pair => Same(pair.First?.Device, pair.Second?.Device) && Same(pair.First?.Configuration, pair.Second?.Configuration))
        && Descriptors.Strings.SequenceEqual(other.Descriptors.Strings, StringComparer.Ordinal)
        && Same(bos.Bos, other.bos.Bos) && Same(bos.MicrosoftOsSet, other.bos.MicrosoftOsSet) && Same(bos.LandingPage, other.bos.LandingPage);

    private static bool Same(ReadOnlySpan<byte> first, ReadOnlySpan<byte> second) => first.SequenceEqual(second);

    /// <summary>The fields from <c>bcdUSB</c> to <c>bMaxPacketSize0</c>, then the number of configurations and a reserved byte.</summary>
    private static byte[] Qualifier(byte[] device) => [QualifierLength, (byte)DescriptorType.DeviceQualifier, .. device.AsSpan(2..8), device[^1], 0];

    private static byte[] OtherSpeed(byte[] configuration) =>
        [configuration[0], (byte)DescriptorType.OtherSpeedConfiguration, .. configuration.AsSpan(2)];

    private sealed record Answers(byte[] Device, byte[] Configuration, byte[]? Qualifier, byte[]? OtherSpeed);
}
