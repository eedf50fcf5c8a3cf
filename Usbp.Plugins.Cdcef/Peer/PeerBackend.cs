using System.Buffers.Binary;

namespace Usbp.Plugins.Cdcef;

/// <summary>A neighbour that needs no privileges. It answers ARP and ping, and leases the host one address with no default route.</summary>
public sealed class PeerBackend : IEthernetBackend
{
    private const int PayloadOffset = EthernetHeader.Size + Ipv4Header.Size;
    private const int EchoHeaderLength = 8;
    private const ushort EchoRequest = 0x0800;
    private const ushort EchoReply = 0x0000;

    private readonly PeerNetwork network;
    private readonly byte[] reply = new byte[EthernetLink.MaxFrameLength];
    private EthernetLink link = null!;
    private MacAddress self;

    /// <summary>Makes a peer, at 192.168.7.2 unless <paramref name="options"/> say otherwise.</summary>
    /// <exception cref="ArgumentException">The addresses are not those of two hosts of one network.</exception>
    public PeerBackend(PeerOptions? options = null) => network = PeerNetwork.From(options ?? new());

    /// <inheritdoc/>
    public string? HandoverKey => $"peer/1:{network.Peer:x8}:{network.Host:x8}:{network.Mask:x8}";

    /// <inheritdoc/>
    public Task StartAsync(EthernetLink link, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(link);
        (this.link, self) = (link, MacAddress.From(link.DeviceAddress));
        return Task.CompletedTask;
    }

    /// <inheritdoc/>
    public bool Receive(ReadOnlySpan<byte> frame)
    {
        var header = EthernetHeader.Parse(frame);
        var packet = frame[EthernetHeader.Size..];
        if (header.Source.IsGroup || (header.Destination != self && header.Destination != MacAddress.Broadcast))
        {
            return true;
        }

        if (header.Type == EthernetHeader.Arp)
        {
            AnswerArp(header.Source, packet);
        }
        else if (header.Type == EthernetHeader.Ipv4 && Ipv4Header.TryParse(packet, out var ip, out var payload))
        {
            if (ip.Protocol == Ipv4Header.Icmp && ip.Destination == network.Peer)
            {
                AnswerPing(header.Source, ip, payload);
            }
            else if (ip is { Protocol: Ipv4Header.Udp, IsWhole: true } && (ip.Destination == network.Peer || ip.Destination == Ipv4Header.Everyone))
            {
                AnswerDhcp(ip, payload);
            }
        }

        return true;
    }

    private void AnswerArp(MacAddress asker, ReadOnlySpan<byte> packet)
    {
        if (ArpPacket.Parse(packet) is { Operation: ArpPacket.Request } request && request.Target == network.Peer)
        {
            new ArpPacket(ArpPacket.Reply, self, network.Peer, request.SenderMac, request.Sender).Write(reply.AsSpan(EthernetHeader.Size));
            Send(asker, EthernetHeader.Arp, ArpPacket.Size);
        }
    }

    /// <summary>
    /// An echo differs from its request only in the type and the checksum, which are in the first fragment. So each fragment is sent
    /// back as it comes, and nothing is kept for reassembly. The host finds a damaged request by the checksum of the echo.
    /// </summary>
    private void AnswerPing(MacAddress asker, in Ipv4Header ip, ReadOnlySpan<byte> message)
    {
        if (ip.IsFirstFragment && (message.Length < EchoHeaderLength || BinaryPrimitives.ReadUInt16BigEndian(message) != EchoRequest))
        {
            return;
        }

        var echo = reply.AsSpan(PayloadOffset, message.Length);
        message.CopyTo(echo);
        if (ip.IsFirstFragment)
        {
            // Of the two zeros of one's complement, only 0xFFFF is also right for a message that is otherwise all zeros.
            var checksum = InternetChecksum.Update(BinaryPrimitives.ReadUInt16BigEndian(message[2..]), EchoRequest, EchoReply);
            BinaryPrimitives.WriteUInt16BigEndian(echo, EchoReply);
            BinaryPrimitives.WriteUInt16BigEndian(echo[2..], checksum == 0 ? ushort.MaxValue : checksum);
        }

        Send(asker, ip with { Source = network.Peer, Destination = ip.Source }, echo.Length);
    }

    private void AnswerDhcp(in Ipv4Header ip, ReadOnlySpan<byte> datagram)
    {
        if (!UdpHeader.TryParse(ip, datagram, out var udp, out var message) || udp.DestinationPort != DhcpRequest.ServerPort
            || DhcpRequest.Parse(message) is not { Client.IsGroup: false } request)
        {
            return;
        }

        // RFC 2131 section 4.3. There is one host and one address, so no lease needs remembering.
        var answer = request.Type switch
        {
            DhcpType.Discover => DhcpType.Offer,
            DhcpType.Request when request.Server != 0 && request.Server != network.Peer => DhcpType.None,
            DhcpType.Request => (request.Wanted != 0 ? request.Wanted : request.Current) == network.Host ? DhcpType.Ack : DhcpType.Nak,
            DhcpType.Inform when request.Current != 0 => DhcpType.Ack,
            _ => DhcpType.None,
        };
        if (answer == DhcpType.None)
        {
            return;
        }

        // Section 4.1 says where an answer goes.
        var (mac, address) = answer == DhcpType.Nak || (request.Current == 0 && request.WantsBroadcast)
            ? (MacAddress.Broadcast, Ipv4Header.Everyone)
            : (request.Client, request.Current != 0 ? request.Current : network.Host);
        var header = new Ipv4Header(Ipv4Header.Udp, network.Peer, address);
        var payload = reply.AsSpan(PayloadOffset, UdpHeader.Size + DhcpRequest.ReplyLength);
        request.WriteReply(payload[UdpHeader.Size..], answer, network);
        new UdpHeader(DhcpRequest.ServerPort, DhcpRequest.ClientPort).Write(header, payload);
        Send(mac, header, payload.Length);
        if (answer == DhcpType.Ack && request.Type == DhcpType.Request)
        {
            link.Logger.Leased(request.Client);
        }
    }

    private void Send(MacAddress destination, in Ipv4Header header, int payloadLength)
    {
        header.Write(reply.AsSpan(EthernetHeader.Size, Ipv4Header.Size + payloadLength));
        Send(destination, EthernetHeader.Ipv4, Ipv4Header.Size + payloadLength);
    }

    private void Send(MacAddress destination, ushort type, int packetLength)
    {
        new EthernetHeader(destination, self, type).Write(reply);
        link.Send(reply.AsSpan(0, EthernetHeader.Size + packetLength));
    }
}
