namespace Usbp.Userland;

/// <summary>All that a <see cref="DriverBuilder"/> can say, but for a handover, whose state cannot leave its process.</summary>
internal sealed record DescribeMessage(
    SettingSpec[]? Interfaces = null,
    string[]? Strings = null,
    DeviceIdentity? Identity = null,
    ControlEndpointUse ControlEndpoint = ControlEndpointUse.Shared,
    FunctionSpec? Function = null,
    ClaimSpec[]? Claims = null,
    bool RemoteWakeup = false,
    CapabilitySpec[]? DeviceCapabilities = null,
    string? WindowsDriver = null,
    Guid? WindowsInterfaceGuid = null,
    bool WebUsb = false,
    string? LandingPage = null,
    string? Decline = null,
    Reenumeration Reenumeration = Reenumeration.Reconnect)
{
    /// <summary>The endpoints in the order by which messages refer to them, which is that of the description's text.</summary>
    public static List<UsbEndpoint> EndpointsOf(DriverDescription driver) =>
        [.. driver.Interfaces.SelectMany(handle => handle.Settings).SelectMany(setting => setting.Endpoints)];
}

/// <summary>An interface or, inside its <c>Alternates</c>, one of its further settings.</summary>
internal sealed record SettingSpec(
    UsbClass Class,
    byte Subclass = 0,
    byte Protocol = 0,
    string? Name = null,
    DescriptorSpec[]? Descriptors = null,
    EndpointSpec[]? Endpoints = null,
    SettingSpec[]? Alternates = null);

internal sealed record EndpointSpec(
    TransferType Type,
    UsbDirection Direction,
    int BytesPerInterval = 0,
    int IntervalMicroseconds = 0,
    IsochronousOptions Isochronous = IsochronousOptions.None,
    int? PreferredNumber = null,
    DescriptorSpec[]? Descriptors = null);

internal sealed record DescriptorSpec(DescriptorType Type, FieldSpec[] Fields);

/// <summary>Hexadecimal bytes, or the place in the description of an interface, a string or an endpoint.</summary>
internal sealed record FieldSpec(string? Bytes = null, int? Interface = null, int? String = null, int? Endpoint = null);

internal sealed record FunctionSpec(UsbClass Class, byte Subclass = 0, byte Protocol = 0, string? Name = null);

internal sealed record ClaimSpec(RequestKind Kind, byte Request);

internal sealed record CapabilitySpec(byte Type, string Data);
