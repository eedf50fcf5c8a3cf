using System.Buffers.Binary;
using System.Diagnostics;
using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using static Usbp.Testing.EthernetPackets;

namespace Usbp.Testing;

// Enough IPv4 to show that a link works. These calls send and receive, pass over frames that they do not await, and never retransmit.
public sealed partial class EthernetClient
{
    private const int EchoHeader = 8;
    private const int UdpHeader = 8;
    private const byte EchoRequest = 8;
    private const byte DhcpServerPort = 67;
    private const byte DhcpClientPort = 68;
    private const int DhcpCookieOffset = 236;

    private ushort exchanges;

    private enum DhcpOption : byte
    {
        Pad = 0,
        SubnetMask = 1,
        Router = 3,
        RequestedAddress = 50,
        LeaseTime = 51,
        MessageType = 53,
        Server = 54,
        End = 255,
    }

    private enum DhcpMessage : byte
    {
        Discover = 1,
        Offer = 2,
        Request = 3,
        Ack = 5,
    }

    /// <summary>The host's IPv4 address, which <see cref="PingAsync"/> needs. Set it, or call <see cref="RequestLeaseAsync"/>.</summary>
    public IPAddress Address
    {
        get;
        set => field = Ipv4(value);
    } = IPAddress.Any;

    private static ReadOnlySpan<byte> DhcpCookie => [99, 130, 83, 99];

    /// <summary>Gets an address by DHCP, and makes it the host's.</summary>
    /// <exception cref="InvalidDataException">The server refused.</exception>
    public async Task<EthernetLease> RequestLeaseAsync(CancellationToken cancellationToken = default)
    {
        var id = ++exchanges;
        var offer = await ExchangeAsync(id, DhcpMessage.Discover, [], DhcpMessage.Offer, cancellationToken).ConfigureAwait(false);
        byte[] choice = [(byte)DhcpOption.RequestedAddress, 4, .. offer.Address.GetAddressBytes(), (byte)DhcpOption.Server, 4, .. offer.Server.GetAddressBytes()];
        var lease = await ExchangeAsync(id, DhcpMessage.Request, choice, DhcpMessage.Ack, cancellationToken).ConfigureAwait(false);
        Address = lease.Address;
        return lease;
    }

    /// <summary>Finds a neighbour's Ethernet address by ARP. It waits for as long as there is no answer.</summary>
    public async Task<PhysicalAddress> ResolveAsync(IPAddress neighbour, CancellationToken cancellationToken = default)
    {
        await SendAsync(Arp(ArpRequest, MacAddress.GetAddressBytes(), Address, Everyone, Ipv4(neighbour)), cancellationToken).ConfigureAwait(false);
        while (true)
        {
            var frame = await ReceiveAsync(cancellationToken).ConfigureAwait(false);
            if (ReadArp(frame.Span) is { Operation: ArpReply } reply && reply.Sender.Equals(neighbour))
            {
                return new PhysicalAddress(reply.SenderMac);
            }
        }
    }

    /// <summary>Pings a neighbour with <paramref name="size"/> bytes, in fragments if need be. It waits for as long as there is no answer.</summary>
    /// <returns>The time of the round trip.</returns>
    /// <exception cref="InvalidDataException">The echo is damaged.</exception>
    public async Task<TimeSpan> PingAsync(IPAddress neighbour, int size = 56, CancellationToken cancellationToken = default)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(size);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(size, ushort.MaxValue - IpHeader - EchoHeader);
        if (Address.Equals(IPAddress.Any))
        {
            throw new InvalidOperationException("The host has no address yet; set one, or call RequestLeaseAsync.");
        }

        var mac = (await ResolveAsync(neighbour, cancellationToken).ConfigureAwait(false)).GetAddressBytes();
        var id = ++exchanges;
        byte[] request = [EchoRequest, 0, 0, 0, 0, 1, .. Word(id), .. Enumerable.Range(id, size).Select(i => (byte)(i % 251))];
        Word(Checksum(request)).CopyTo(request, 2);
        var frames = Datagram(MacAddress.GetAddressBytes(), Address, mac, neighbour, Icmp, id, request);

        var started = Stopwatch.GetTimestamp();
        await SendAsync(frames, cancellationToken).ConfigureAwait(false);
        while (true)
        {
            var (source, echo) = await ReceiveDatagramAsync(Icmp, cancellationToken).ConfigureAwait(false);
            if (source.Equals(neighbour) && echo is [0, 0, ..] && echo.Length >= EchoHeader && echo.AsSpan(4, 4).SequenceEqual(request.AsSpan(4, 4)))
            {
                var elapsed = Stopwatch.GetElapsedTime(started);
                return Checksum(echo) == 0 && echo.AsSpan(4).SequenceEqual(request.AsSpan(4))
                    ? elapsed
                    : throw new InvalidDataException($"The echo of {size} bytes from {neighbour} is damaged.");
            }
        }
    }

    private static IPAddress Ipv4(IPAddress address) =>
        address is { AddressFamily: AddressFamily.InterNetwork } ? address : throw new ArgumentException("This needs an IPv4 address.", nameof(address));

    private static Dictionary<DhcpOption, byte[]> ReadOptions(ReadOnlySpan<byte> rest)
    {
        Dictionary<DhcpOption, byte[]> options = [];
        while ((rest = rest.TrimStart((byte)DhcpOption.Pad)) is [not (byte)DhcpOption.End and var code, var length, .. var after] && length <= after.Length)
        {
            options[(DhcpOption)code] = after[..length].ToArray();
            rest = after[length..];
        }

        return options;
    }

    /// <summary>Broadcasts a DHCP message (RFC 2131 section 2), and waits for the answer.</summary>
    private async Task<EthernetLease> ExchangeAsync(int id, DhcpMessage type, byte[] more, DhcpMessage expected, CancellationToken cancellationToken)
    {
        var (message, mac) = (new byte[300], MacAddress.GetAddressBytes());
        ((byte[])[1, 1, 6, 0, 0, 0, .. Word(id)]).CopyTo(message, 0);
        mac.CopyTo(message, 28);
        ((byte[])[.. DhcpCookie, (byte)DhcpOption.MessageType, 1, (byte)type, .. more, (byte)DhcpOption.End]).CopyTo(message, DhcpCookieOffset);
        byte[] datagram = [0, DhcpClientPort, 0, DhcpServerPort, .. Word(UdpHeader + message.Length), 0, 0, .. message];
        await SendAsync(Datagram(mac, IPAddress.Any, Everyone, IPAddress.Broadcast, Udp, ++exchanges, datagram), cancellationToken).ConfigureAwait(false);

        do
        {
            (_, datagram) = await ReceiveDatagramAsync(Udp, cancellationToken).ConfigureAwait(false);
        }
        while (datagram.Length < UdpHeader + DhcpCookieOffset + DhcpCookie.Length || datagram is not [0, DhcpServerPort, 0, DhcpClientPort, ..]
            || !datagram.AsSpan(UdpHeader + 4, 4).SequenceEqual(message.AsSpan(4, 4)));

        var options = ReadOptions(datagram.AsSpan(UdpHeader + DhcpCookieOffset + DhcpCookie.Length));
        if (options.GetValueOrDefault(DhcpOption.MessageType) is not [var answer] || answer != (byte)expected)
        {
            throw new InvalidDataException($"The DHCP server did not answer a {type} with an {expected}.");
        }

        return new EthernetLease
        {
            Address = new(datagram.AsSpan(UdpHeader + 16, 4)),
            Server = AddressIn(DhcpOption.Server) ?? throw new InvalidDataException("The DHCP server did not name itself."),
            SubnetMask = AddressIn(DhcpOption.SubnetMask),
            Router = AddressIn(DhcpOption.Router),
            Duration = TimeSpan.FromSeconds(
                options.GetValueOrDefault(DhcpOption.LeaseTime) is { Length: 4 } time ? BinaryPrimitives.ReadUInt32BigEndian(time) : 0),
        };

        IPAddress? AddressIn(DhcpOption option) => options.GetValueOrDefault(option) is { Length: >= 4 } value ? new(value.AsSpan(0, 4)) : null;
    }

    /// <summary>Waits for a whole datagram, whose fragments must come in order. It answers ARP for the host meanwhile.</summary>
    private async Task<(IPAddress Source, byte[] Payload)> ReceiveDatagramAsync(byte protocol, CancellationToken cancellationToken)
    {
        var (payload, id) = (new List<byte>(), 0);
        while (true)
        {
            var frame = await ReceiveAsync(cancellationToken).ConfigureAwait(false);
            if (ReadArp(frame.Span) is { Operation: ArpRequest } asked && asked.Target.Equals(Address))
            {
                await SendAsync(
                    Arp(ArpReply, MacAddress.GetAddressBytes(), Address, asked.SenderMac, asked.Sender), cancellationToken).ConfigureAwait(false);
            }
            else if (ReadFragment(frame.Span) is { } part && part.Protocol == protocol
                && (part.Offset == 0 || (part.Id == id && part.Offset == payload.Count)))
            {
                payload.RemoveRange(part.Offset, payload.Count - part.Offset);
                payload.AddRange(part.Payload);
                id = part.Id;
                if (part.IsLast)
                {
                    return (part.Source, [.. payload]);
                }
            }
        }
    }
}
