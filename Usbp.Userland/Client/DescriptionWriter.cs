namespace Usbp.Userland;

/// <summary>Turns what a driver stated into the message from which the device's side rebuilds it.</summary>
internal sealed class DescriptionWriter(DriverDescription driver)
{
    private readonly List<UsbEndpoint> endpoints = DescribeMessage.EndpointsOf(driver);

    public DescribeMessage Write(Reenumeration reenumeration) => new(
        [.. driver.Interfaces.Select(handle => Write(handle) with { Alternates = [.. handle.Settings.Skip(1).Select(Write)] })],
        [.. driver.Strings.Select(text => text.Text)],
        driver.Identity,
        driver.ControlEndpoint,
        driver.FunctionClass is var (usbClass, subclass, protocol) ? new(usbClass, subclass, protocol, driver.FunctionName?.Text) : null,
        [.. driver.Claims.Select(claim => new ClaimSpec(claim.Kind, claim.Request))],
        driver.RemoteWakeup,
        [.. driver.DeviceCapabilities.Select(whole => new CapabilitySpec(whole[2], Convert.ToHexString(whole.AsSpan(3))))],
        driver.WindowsCompatibleId,
        driver.WindowsInterfaceGuid,
        driver.WebUsb,
        driver.LandingPage?.AbsoluteUri,
        driver.DeclineReason,
        reenumeration);

    private SettingSpec Write(AlternateSetting setting) => new(
        setting.Class.Class,
        setting.Class.Subclass,
        setting.Class.Protocol,
        setting.Name?.Text,
        [.. setting.Descriptors.Select(Write)],
        [.. setting.Endpoints.Select(Write)]);

    private EndpointSpec Write(UsbEndpoint endpoint) => new(
        endpoint.Type,
        endpoint.Direction,
        endpoint.Need.BytesPerInterval,
        (int)Math.Clamp(endpoint.Need.Interval.TotalMicroseconds, 1, int.MaxValue),
        endpoint.Need.Options,
        endpoint.PreferredNumber,
        [.. endpoint.Descriptors.Select(Write)]);

    private DescriptorSpec Write(ClassDescriptor descriptor) => new(descriptor.Type, Array.ConvertAll(descriptor.Fields, field => field.Content switch
    {
        UsbInterface handle => new FieldSpec(Interface: handle.Ordinal),
        UsbString handle => new FieldSpec(String: driver.Strings.IndexOf(handle)),
        UsbEndpoint handle => new FieldSpec(Endpoint: endpoints.IndexOf(handle)),
        var bytes => new FieldSpec(Convert.ToHexString((byte[])bytes)),
    }));
}
