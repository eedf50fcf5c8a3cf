using System.Globalization;
using System.Net;
using System.Net.Sockets;

namespace Usbp.Cli;

/// <summary>The address of a USB/IP server, as a person writes it.</summary>
internal sealed record HostAndPort(string Host, int Port)
{
    public static HostAndPort Default { get; } = new("127.0.0.1", 3240);

    /// <summary>Reads <c>HOST</c>, <c>HOST:PORT</c>, <c>[IPv6]:PORT</c>, or just a port, which is on loopback.</summary>
    /// <exception cref="FormatException">Its message follows the name of the option or key.</exception>
    public static HostAndPort Parse(string text)
    {
        var (host, port) = text.Trim() switch
        {
            ['[', .. var inside, ']'] => (inside, null),
            ['[', .. var rest] when rest.Split("]:") is [var inside, var after] => (inside, after),
            { Length: > 0 } digits when digits.All(char.IsAsciiDigit) => (Default.Host, digits),
            var plain when plain.Split(':') is [var before, var after] => (before.Length == 0 ? Default.Host : before, after),
            var plain => (plain, (string?)null),
        };
        var number = (ushort)Default.Port;
        var isHost = host.All(c => char.IsAsciiDigit(c) || c == '.') || host.Contains(':') ? IsAddress(host) : Uri.CheckHostName(host) == UriHostNameType.Dns;
        return isHost && (port is null || ushort.TryParse(port, NumberStyles.None, CultureInfo.InvariantCulture, out number))
            ? new(host, number)
            : throw new FormatException($"must be HOST:PORT, such as 127.0.0.1:3240 or [::1]:3240, not '{text}'");
    }

    /// <summary>Reads an address, or a range such as <c>192.168.1.0/24</c>.</summary>
    /// <exception cref="FormatException">Its message follows the name of the option or key.</exception>
    public static IPNetwork ParseRange(string text)
    {
        var parts = text.Trim().Split('/');
        if (IsAddress(parts[0]) && IPAddress.Parse(parts[0]) is var address)
        {
            if (parts.Length == 1)
            {
                return Only(address);
            }

            if (IPNetwork.TryParse(text.Trim(), out var range))
            {
                return range;
            }
        }

        throw new FormatException($"must be an address or a range, such as 192.168.1.20 or 192.168.1.0/24, not '{text}'");
    }

    public static IPNetwork Only(IPAddress address) => new(address, 8 * address.GetAddressBytes().Length);

    /// <summary>The host's addresses, IPv4 first. There is at least one.</summary>
    /// <exception cref="UsbpException">The name is not known.</exception>
    public IPEndPoint[] Resolve()
    {
        if (IPAddress.TryParse(Host, out var address))
        {
            return [new(address, Port)];
        }

        try
        {
            return Dns.GetHostAddresses(Host) is { Length: > 0 } found
                ? [.. found.OrderBy(one => one.AddressFamily).Select(one => new IPEndPoint(one, Port))]
                : throw new SocketException((int)SocketError.NoData);
        }
        catch (Exception failure) when (failure is SocketException or ArgumentException)
        {
            throw new UsbpException($"Cannot find the host '{Host}': {failure.Message}.", failure);
        }
    }

    public override string ToString() => Host.Contains(':') ? $"[{Host}]:{Port}" : $"{Host}:{Port}";

    /// <summary>.NET also takes "192.168.1" for 192.168.0.1 and "010" for 8, which nobody means.</summary>
    private static bool IsAddress(string text) =>
        IPAddress.TryParse(text, out var address) && (address.AddressFamily == AddressFamily.InterNetworkV6 ? text[0] != '[' : address.ToString() == text);
}
