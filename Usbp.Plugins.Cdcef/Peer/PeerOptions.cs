using System.Net;

namespace Usbp.Plugins.Cdcef;

/// <summary>The network of a <see cref="PeerBackend"/>.</summary>
public sealed record PeerOptions
{
    /// <summary>The peer's own IPv4 address. The default is 192.168.7.2.</summary>
    public IPAddress Address { get; init; } = new([192, 168, 7, 2]);

    /// <summary>The address that the host is leased. The default is 192.168.7.1.</summary>
    public IPAddress HostAddress { get; init; } = new([192, 168, 7, 1]);

    /// <summary>The length of the prefix that the two share, from 1 to 30. The default is 24.</summary>
    public int PrefixLength { get; init; } = 24;
}
