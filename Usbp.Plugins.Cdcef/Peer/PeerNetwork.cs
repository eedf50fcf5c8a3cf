using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;

namespace Usbp.Plugins.Cdcef;

/// <summary><see cref="PeerOptions"/>, checked and as numbers.</summary>
internal readonly record struct PeerNetwork(uint Peer, uint Host, uint Mask)
{
    public static PeerNetwork From(PeerOptions options)
    {
        if (options is not { Address.AddressFamily: AddressFamily.InterNetwork, HostAddress.AddressFamily: AddressFamily.InterNetwork, PrefixLength: >= 1 and <= 30 })
        {
            throw new ArgumentException("The peer needs two IPv4 addresses and a prefix of 1 to 30 bits.", nameof(options));
        }

        var network = new PeerNetwork(Number(options.Address), Number(options.HostAddress), uint.MaxValue << (32 - options.PrefixLength));
        return network.Peer != network.Host && network.HasMember(network.Peer) && network.HasMember(network.Host)
            ? network
            : throw new ArgumentException(
                $"{options.Address} and {options.HostAddress} are not two hosts of one /{options.PrefixLength} network.", nameof(options));
    }

    private static uint Number(IPAddress address) => BinaryPrimitives.ReadUInt32BigEndian(address.GetAddressBytes());

    private bool HasMember(uint address) => (address & Mask) == (Peer & Mask) && (address & ~Mask) != 0 && (address & ~Mask) != ~Mask;
}
