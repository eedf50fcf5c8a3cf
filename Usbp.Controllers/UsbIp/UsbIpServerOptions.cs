using System.Net;

namespace Usbp.Controllers;

/// <summary>Where a USB/IP server listens, and for whom.</summary>
public sealed record UsbIpServerOptions
{
    /// <summary>The address and port. The default is 127.0.0.1:3240; port 0 takes any free one.</summary>
    public IPEndPoint Listen { get; init; } = new(IPAddress.Loopback, 3240);

    /// <summary>
    /// The clients that may connect, besides 127.0.0.1 and ::1. USB/IP has no authentication, so listening beyond loopback is
    /// refused unless this names some.
    /// </summary>
    public IReadOnlyList<IPNetwork> Allow { get; init; } = [];
}
