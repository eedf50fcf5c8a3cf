namespace Usbp;

/// <summary>All that one call of <see cref="InterfaceDriver.Describe"/> stated. Planning reads it and never changes it.</summary>
internal sealed class DriverDescription(ControllerCapabilities controller)
{
    public ControllerCapabilities Controller { get; } = controller;

    public DeviceIdentity Identity { get; set; } = new();

    public ControlEndpointUse ControlEndpoint { get; set; }

    public List<UsbInterface> Interfaces { get; } = [];

    /// <summary>The endpoints of every setting of every interface; an endpoint's place here is its ordinal.</summary>
    public List<UsbEndpoint> Endpoints { get; } = [];

    public List<UsbString> Strings { get; } = [];

    public ClassTriple? FunctionClass { get; set; }

    public UsbString? FunctionName { get; set; }

    public List<(RequestKind Kind, byte Request)> Claims { get; } = [];

    public bool RemoteWakeup { get; set; }

    /// <summary>Whole device capability descriptors.</summary>
    public List<byte[]> DeviceCapabilities { get; } = [];

    public string? WindowsCompatibleId { get; set; }

    public Guid? WindowsInterfaceGuid { get; set; }

    public bool WebUsb { get; set; }

    public Uri? LandingPage { get; set; }

    public string? HandoverKey { get; set; }

    public string? DeclineReason { get; set; }

    public static DriverDescription Of(InterfaceDriver driver, ControllerCapabilities controller, string name = "")
    {
        var builder = new DriverBuilder(controller, name);
        driver.Describe(builder);
        return builder.Description;
    }

    public UsbString AddString(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        if (text.Length > UsbpLimits.StringUnits)
        {
            throw new SettingsException($"A USB string holds at most {UsbpLimits.StringUnits} UTF-16 units, and '{text[..20]}...' has {text.Length}.");
        }

        var added = new UsbString(this, text);
        Strings.Add(added);
        return added;
    }
}
