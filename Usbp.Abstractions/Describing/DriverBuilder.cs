namespace Usbp;

/// <summary>Collects what a driver states in <see cref="InterfaceDriver.Describe"/>.</summary>
public sealed class DriverBuilder
{
    internal DriverBuilder(ControllerCapabilities controller, string name = "") => (Description, Name) = (new DriverDescription(controller), name);

    /// <summary>The driver's name within the device, such as <c>mass-2</c>, for descriptors that must differ between two drivers of one kind.</summary>
    public string Name { get; }

    /// <summary>The controller's limits, so that a driver can offer a plainer layout where it must.</summary>
    public ControllerCapabilities Controller => Description.Controller;

    /// <summary>
    /// The parts of the device's identity that this driver wants. Stating a device class, or an ID together with a vendor-class
    /// interface, means that hosts find the driver by them, which makes it non-cooperative.
    /// </summary>
    public DeviceIdentity Identity
    {
        get => Description.Identity;
        set => Description.Identity = value ?? throw new ArgumentNullException(nameof(value));
    }

    /// <summary>How the driver uses endpoint 0. The default is <see cref="ControlEndpointUse.Shared"/>.</summary>
    public ControlEndpointUse ControlEndpoint
    {
        get => Description.ControlEndpoint;
        set => Description.ControlEndpoint = value;
    }

    internal DriverDescription Description { get; }

    /// <summary>Adds an interface. A driver's interfaces get consecutive numbers, in this order.</summary>
    public UsbInterface AddInterface(UsbClass usbClass, byte subclass = 0, byte protocol = 0, string? name = null)
    {
        var added = new UsbInterface(Description, new ClassTriple(usbClass, subclass, protocol), name);
        Description.Interfaces.Add(added);
        return added;
    }

    /// <summary>Adds a string that a class descriptor can refer to.</summary>
    /// <param name="text">Up to 126 UTF-16 units, in any script.</param>
    public UsbString AddString(string text) => Description.AddString(text);

    /// <summary>Sets what the association of a driver with several interfaces says. The default is the first interface's class and name.</summary>
    public void SetFunction(ClassTriple functionClass, string? name = null) =>
        (Description.FunctionClass, Description.FunctionName) = (functionClass, name is null ? null : AddString(name));

    /// <summary>
    /// Asks for the class or vendor requests with these codes that are addressed to the whole device. Requests to the driver's own
    /// interfaces and endpoints need no claim. If two drivers claim one code, the higher priority gets it.
    /// </summary>
    public void ClaimDeviceRequests(RequestKind kind, params ReadOnlySpan<byte> requests)
    {
        if (kind is not (RequestKind.Class or RequestKind.Vendor))
        {
            throw new ArgumentOutOfRangeException(nameof(kind), "Only class and vendor requests can be claimed.");
        }

        foreach (var request in requests)
        {
            Description.Claims.Add((kind, request));
        }
    }

    /// <summary>Tells the host that the device can wake it, if the controller can. See <see cref="DriverContext.WakeHostAsync"/>.</summary>
    public void AllowRemoteWakeup() => Description.RemoteWakeup = true;

    /// <summary>Adds a device capability to the BOS. It is left out on a controller that cannot carry a BOS.</summary>
    /// <param name="capabilityType"><c>bDevCapabilityType</c>.</param>
    /// <param name="data">What follows it, up to 252 bytes.</param>
    public void AddDeviceCapability(byte capabilityType, ReadOnlySpan<byte> data)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(data.Length, 252, nameof(data));
        Description.DeviceCapabilities.Add([(byte)(data.Length + 3), (byte)DescriptorType.DeviceCapability, capabilityType, .. data]);
    }

    /// <summary>Has Windows bind WinUSB to this driver with no INF file, through Microsoft OS 2.0 descriptors.</summary>
    /// <param name="interfaceGuid">The GUID by which Windows programs find the interface, if they need one.</param>
    public void UseWinUsb(Guid? interfaceGuid = null)
    {
        UseWindowsDriver("WINUSB");
        Description.WindowsInterfaceGuid = interfaceGuid;
    }

    /// <summary>Names the Windows driver to bind, such as <c>WINNCM</c>, through Microsoft OS 2.0 descriptors.</summary>
    /// <param name="compatibleId">One to eight ASCII letters, digits or underscores.</param>
    public void UseWindowsDriver(string compatibleId)
    {
        if (compatibleId is not { Length: > 0 and <= 8 } || !compatibleId.All(c => char.IsAsciiLetterOrDigit(c) || c == '_'))
        {
            throw new ArgumentException("A compatible ID is one to eight ASCII letters, digits or underscores.", nameof(compatibleId));
        }

        Description.WindowsCompatibleId = compatibleId;
    }

    /// <summary>Announces WebUSB to browsers.</summary>
    /// <param name="landingPage">An absolute address for the browser to suggest. The highest-priority driver that has one wins.</param>
    public void UseWebUsb(Uri? landingPage = null)
    {
        if (landingPage is { IsAbsoluteUri: false })
        {
            throw new ArgumentException("A landing page needs an absolute address.", nameof(landingPage));
        }

        (Description.WebUsb, Description.LandingPage) = (true, landingPage);
    }

    /// <summary>
    /// Lets the driver be replaced under a live host by one with the same descriptors and the same <paramref name="key"/>. The driver
    /// must then heed <see cref="DriverContext.PauseRequested"/>, and override <see cref="InterfaceDriver.HandOverAsync"/> and
    /// <see cref="InterfaceDriver.TakeOverAsync"/>.
    /// </summary>
    /// <param name="key">Names the format of the state and every setting that must match, such as <c>disk/1:/srv/a.img</c>.</param>
    public void AllowHandover(string key) => Description.HandoverKey = key;

    /// <summary>Says that the driver cannot work on this controller. It is omitted, and <paramref name="reason"/> is shown to the user.</summary>
    public void Decline(string reason) => Description.DeclineReason = reason;
}
