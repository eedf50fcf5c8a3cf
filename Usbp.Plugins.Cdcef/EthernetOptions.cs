using System.Net.NetworkInformation;

namespace Usbp.Plugins.Cdcef;

/// <summary>The settings of an <see cref="EthernetDriver"/>.</summary>
public sealed record EthernetOptions
{
    /// <summary>The class that the host sees. The default is ECM.</summary>
    public EthernetMode Mode { get; init; }

    /// <summary>The address of the host's adapter. The default is made from this machine's identity and the driver's name.</summary>
    public PhysicalAddress? HostAddress { get; init; }

    /// <summary>The address of the device's end of the link. The default is made in the same way, and differs from the host's.</summary>
    public PhysicalAddress? DeviceAddress { get; init; }
}
