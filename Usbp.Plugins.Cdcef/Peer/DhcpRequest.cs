using static System.Buffers.Binary.BinaryPrimitives;

namespace Usbp.Plugins.Cdcef;

/// <summary>The values of DHCP's message type option (RFC 2132 section 9.6).</summary>
internal enum DhcpType : byte
{
    None = 0,
    Discover = 1,
    Offer = 2,
    Request = 3,
    Ack = 5,
    Nak = 6,
    Inform = 8,
}

/// <summary>A message from a DHCP client, and the form of the answer to it (RFC 2131 section 2). An address that is not given is 0.</summary>
internal readonly record struct DhcpRequest(DhcpType Type, uint Transaction, ushort Flags, MacAddress Client, uint Current, uint Wanted, uint Server)
{
    public const ushort ServerPort = 67;
    public const ushort ClientPort = 68;

    /// <summary>The least that BOOTP allows, which some clients insist on (RFC 1542 section 2.1).</summary>
    public const int ReplyLength = 300;

    private const byte FromClient = 1;
    private const byte FromServer = 2;
    private const byte EthernetHardware = 1;
    private const ushort BroadcastFlag = 0x8000;
    private const int CookieOffset = 236;
    private const int OptionsOffset = 240;
    private const uint Cookie = 0x63825363;

    private enum Option : byte
    {
        Pad = 0,
        SubnetMask = 1,
        RequestedAddress = 50,
        LeaseTime = 51,
        MessageType = 53,
        ServerId = 54,
        End = 255,
    }

    public bool WantsBroadcast => (Flags & BroadcastFlag) != 0;

    public static DhcpRequest? Parse(ReadOnlySpan<byte> message)
    {
        if (message.Length < OptionsOffset || message is not [FromClient, EthernetHardware, MacAddress.Size, ..]
            || ReadUInt32BigEndian(message[CookieOffset..]) != Cookie)
        {
            return null;
        }

        var request = new DhcpRequest(
            DhcpType.None,
            Transaction: ReadUInt32BigEndian(message[4..]),
            Flags: ReadUInt16BigEndian(message[10..]),
            Client: MacAddress.Read(message[28..]),
            Current: ReadUInt32BigEndian(message[12..]),
            Wanted: 0,
            Server: 0);
        for (var options = message[OptionsOffset..]; options is [not (byte)Option.End and var code, ..];)
        {
            if ((Option)code == Option.Pad)
            {
                options = options[1..];
                continue;
            }

            if (options.Length < 2 || options.Length < 2 + options[1])
            {
                return null;
            }

            var value = options.Slice(2, options[1]);
            options = options[(2 + value.Length)..];
            request = ((Option)code, value.Length) switch
            {
                (Option.MessageType, 1) => request with { Type = (DhcpType)value[0] },
                (Option.RequestedAddress, 4) => request with { Wanted = ReadUInt32BigEndian(value) },
                (Option.ServerId, 4) => request with { Server = ReadUInt32BigEndian(value) },
                _ => request,
            };
        }

        return request;
    }

    /// <summary>Writes an answer. It names no router and no name server, so the host's way to the Internet stays as it is.</summary>
    public void WriteReply(Span<byte> message, DhcpType type, PeerNetwork network)
    {
        const uint LeaseSeconds = 24 * 60 * 60;
        var leases = type != DhcpType.Nak && Type != DhcpType.Inform;
        message.Clear();
        (message[0], message[1], message[2]) = (FromServer, EthernetHardware, MacAddress.Size);
        WriteUInt32BigEndian(message[4..], Transaction);
        WriteUInt16BigEndian(message[10..], Flags);
        WriteUInt32BigEndian(message[12..], type == DhcpType.Ack ? Current : 0);
        WriteUInt32BigEndian(message[16..], leases ? network.Host : 0);
        Client.Write(message[28..]);
        WriteUInt32BigEndian(message[CookieOffset..], Cookie);

        var options = message[OptionsOffset..];
        (options[0], options[1], options[2]) = ((byte)Option.MessageType, 1, (byte)type);
        options = Append(options[3..], Option.ServerId, network.Peer);
        options = leases ? Append(options, Option.LeaseTime, LeaseSeconds) : options;
        options = type != DhcpType.Nak ? Append(options, Option.SubnetMask, network.Mask) : options;
        options[0] = (byte)Option.End;
    }

    private static Span<byte> Append(Span<byte> options, Option option, uint value)
    {
        (options[0], options[1]) = ((byte)option, sizeof(uint));
        WriteUInt32BigEndian(options[2..], value);
        return options[(2 + sizeof(uint))..];
    }
}
