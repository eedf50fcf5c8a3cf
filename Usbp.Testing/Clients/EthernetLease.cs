using System.Net;

namespace Usbp.Testing;

/// <summary>What a DHCP server granted.</summary>
public sealed record EthernetLease
{
    internal EthernetLease()
    {
    }

    /// <summary>The host's address.</summary>
    public IPAddress Address { get; internal init; } = IPAddress.Any;

    /// <summary>The server's address.</summary>
    public IPAddress Server { get; internal init; } = IPAddress.Any;

    /// <summary>The network's mask, if the server gave one.</summary>
    public IPAddress? SubnetMask { get; internal init; }

    /// <summary>The default route, if the server gave one.</summary>
    public IPAddress? Router { get; internal init; }

    /// <summary>How long the lease lasts.</summary>
    public TimeSpan Duration { get; internal init; }
}
