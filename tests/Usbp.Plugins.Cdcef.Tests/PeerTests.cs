using System.Net;
using Usbp.Testing;

namespace Usbp.Plugins.Cdcef.Tests;

public sealed class PeerTests
{
    [Theory]
    [InlineData(EthernetMode.Ecm)]
    [InlineData(EthernetMode.Ncm)]
    public async Task The_host_gets_a_lease_with_no_route_and_pings_of_any_size_return(EthernetMode mode)
    {
        await using var adapter = await Adapter.StartAsync(mode);

        var lease = await adapter.Client.RequestLeaseAsync();

        Assert.Equal("192.168.7.1 255.255.255.0 192.168.7.2 1.00:00:00", $"{lease.Address} {lease.SubnetMask} {lease.Server} {lease.Duration}");
        Assert.Null(lease.Router);
        foreach (var size in new[] { 0, 1, 470, 982, 1472, 1473, 2952, 65507 })
        {
            await adapter.Client.PingAsync(Adapter.Peer, size).WaitAsync(Wait.Patience);
        }
    }

    [Fact]
    public async Task The_peer_can_live_on_another_network()
    {
        var options = new PeerOptions { Address = IPAddress.Parse("10.9.0.1"), HostAddress = IPAddress.Parse("10.9.0.2"), PrefixLength = 30 };
        await using var adapter = await Adapter.StartAsync(EthernetMode.Ecm, new PeerBackend(options));

        var lease = await adapter.Client.RequestLeaseAsync();

        Assert.Equal("10.9.0.2 255.255.255.252", $"{lease.Address} {lease.SubnetMask}");
        await adapter.Client.PingAsync(options.Address).WaitAsync(Wait.Patience);
        Assert.Throws<ArgumentException>(() => new PeerBackend(options with { HostAddress = IPAddress.Parse("10.9.0.3") }));
    }

    [Fact]
    public async Task An_echo_of_zeros_has_a_valid_checksum()
    {
        var echo = (await FirstAnswerAsync(Wire.Ping(4)))[34..];

        Assert.Equal([0, 0, 0xFF, 0xFF, .. new byte[8]], echo);
    }

    [Fact]
    public async Task What_is_not_for_the_peer_or_is_damaged_gets_no_answer()
    {
        var damaged = Wire.Ping(8);
        damaged[22]++;

        var answer = await FirstAnswerAsync(
            Wire.Arp(Wire.HostIp), Wire.Ping(8, [192, 168, 7, 3]), damaged, Wire.Ping(8).AsMemory(..40), Wire.Dhcp([53, 1, 1, 50, 4, 1]),
            Wire.Dhcp([53, 1, 3, 50, 4, .. Wire.HostIp, 54, 4, 10, 0, 0, 1, 255]), Wire.Dhcp([53, 1, 7, 255], Wire.HostIp), Wire.Arp(Wire.PeerIp));

        Assert.Equal([.. Wire.HostMac, .. Wire.DeviceMac, 8, 6, 0, 1, 8, 0, 6, 4, 0, 2, .. Wire.DeviceMac, .. Wire.PeerIp, .. Wire.HostMac, .. Wire.HostIp], answer);
    }

    [Theory]
    [InlineData("discover", new byte[] { 0, 53, 1, 1, 255 }, false, 0, 2, "192.168.7.1", "192.168.7.1")]
    [InlineData("discover by broadcast", new byte[] { 53, 1, 1 }, false, 0x80, 2, "255.255.255.255", "192.168.7.1")]
    [InlineData("renewal", new byte[] { 53, 1, 3, 255 }, true, 0x80, 5, "192.168.7.1", "192.168.7.1")]
    [InlineData("another network's address", new byte[] { 53, 1, 3, 50, 4, 10, 0, 0, 5, 255 }, false, 0, 6, "255.255.255.255", "0.0.0.0")]
    [InlineData("inform", new byte[] { 53, 1, 8, 255 }, true, 0, 5, "192.168.7.1", "0.0.0.0")]
    public async Task Dhcp_answers_go_where_the_client_can_hear_them(
        string what, byte[] options, bool bound, byte flags, byte type, string to, string leased)
    {
        var answer = await FirstAnswerAsync(Wire.Dhcp(options, bound ? Wire.HostIp : null, flags));

        Assert.Equal((what, type, to, leased), (what, answer[284], new IPAddress(answer[30..34]).ToString(), new IPAddress(answer[58..62]).ToString()));
        Assert.Equal(0, Wire.Sum([.. answer[26..], 0, 17, .. answer[38..40]]));
    }

    internal static async Task<Adapter> StartAsync()
    {
        var test =
            await TestDevice.StartAsync(new EthernetDriver(new() { HostAddress = new(Wire.HostMac), DeviceAddress = new(Wire.DeviceMac) }));
        return new Adapter(test, await EthernetClient.OpenAsync(test.Host));
    }

    private static async Task<byte[]> FirstAnswerAsync(params ReadOnlyMemory<byte>[] frames)
    {
        await using var adapter = await StartAsync();
        await adapter.Client.SendAsync(frames);
        return await adapter.ReceiveAsync();
    }
}
