using System.Net.NetworkInformation;
using System.Text;
using Usbp.Controllers;
using Usbp.Engine;
using Usbp.Testing;

namespace Usbp.Plugins.Cdcef.Tests;

public sealed class LayoutTests
{
    private static readonly ControllerCapabilities NoInterrupts =
        new() { Name = "plain", Slots = [new() { Types = [TransferType.Bulk] }, new() { Types = [TransferType.Bulk] }] };

    [Fact]
    public async Task Ecm_has_the_descriptors_that_hosts_need_and_its_endpoints_in_setting_1()
    {
        await using var adapter = await Adapter.StartAsync(EthernetMode.Ecm);

        var descriptors = adapter.Client.ControlInterface.Descriptors.Select(found => found.ToArray()).ToArray();
        Assert.Equal(new ClassTriple(UsbClass.Communications, 6), adapter.Client.ControlInterface.Class);
        Assert.Equal([[5, 0x24, 0, 0x20, 1], [5, 0x24, 6, 0, 1], [13, 0x24, 0x0F, descriptors[2][3], 0, 0, 0, 0, 0xEA, 5, 32, 0, 0]], descriptors);
        Assert.Empty(adapter.Host.Device.GetSetting(1, 0).Endpoints);
        Assert.Equal(1, adapter.Client.DataInterface.AlternateSetting);
    }

    [Fact]
    public async Task Ncm_meets_the_rules_of_the_Windows_driver()
    {
        await using var adapter = await Adapter.StartAsync(EthernetMode.Ncm);

        Assert.Equal(16, Assert.Single(adapter.Client.ControlInterface.Endpoints).MaxPacketSize);
        Assert.Equal([6, 0x24, 0x1A, 0, 1, 1], adapter.Client.ControlInterface.Descriptors[3].ToArray());
        Assert.Equal(
            [(1, 0), (1, 2)],
            adapter.Host.Device.Interfaces.Where(found => found.Number == 1).Select(found => ((int)found.Class.Protocol, found.Endpoints.Count)));
        Assert.Equal(Wire.Little(28, 1, 16384, 0, 4, 0, 4, 0, 16384, 0, 4, 0, 4, 0), await adapter.Host.ControlInAsync(adapter.Get(0x80, 28)));

        // The Microsoft OS 2.0 capability ends with the length of its descriptors and the request that fetches them.
        var bos = await adapter.Host.GetDescriptorAsync(DescriptorType.Bos);
        var capability = bos[(bos.AsSpan().IndexOf(new Guid("D8DD60DF-4589-4CC7-9CD2-659D9E648A9F").ToByteArray()) + 20)..];
        var set = await adapter.Host.ControlInAsync(
            SetupPacket.In(RequestKind.Vendor, RequestRecipient.Device, capability[2], 0, 7, BitConverter.ToUInt16(capability)));
        Assert.Contains("WINNCM\0\0", Encoding.Latin1.GetString(set), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(UsbSpeed.Full, 9_728_000)]
    [InlineData(UsbSpeed.High, 425_984_000)]
    public async Task Selecting_the_data_setting_notifies_the_speed_and_then_the_connection(UsbSpeed speed, int bitRate)
    {
        await using var adapter = await Adapter.StartAsync(EthernetMode.Ecm, speed: speed);
        var (endpoint, packet) = (adapter.Client.ControlInterface.Endpoints[0], new byte[16]);

        await adapter.Host.SetInterfaceAsync(1, 1);

        Assert.Equal(16, await adapter.Host.ReadAsync(endpoint, packet));
        Assert.Equal([0xA1, 0x2A, 0, 0, 0, 0, 8, 0, .. BitConverter.GetBytes(bitRate), .. BitConverter.GetBytes(bitRate)], packet);
        Assert.Equal(8, await adapter.Host.ReadAsync(endpoint, packet));
        Assert.Equal([0xA1, 0, 1, 0, 0, 0, 0, 0], packet[..8]);
    }

    [Theory]
    [InlineData(EthernetMode.Ecm, "generic")]
    [InlineData(EthernetMode.Ncm, "generic")]
    [InlineData(EthernetMode.Ecm, "pxa250")]
    public async Task Every_layout_passes_the_chapter_9_check(EthernetMode mode, string table) =>
        Assert.Empty(await Chapter9Check.RunAsync(Adapter.Driver(mode), new TestDeviceOptions { Capabilities = ControllerProfiles.Load(table) }));

    [Fact]
    public async Task The_host_follows_the_carrier_of_the_back_end()
    {
        var probe = new Probe();
        await using var adapter = await Adapter.StartAsync(EthernetMode.Ncm, probe);

        probe.Link.HasCarrier = false;
        Assert.False(await adapter.Client.ReadCarrierAsync());
        probe.Link.HasCarrier = true;
        Assert.True(await adapter.Client.ReadCarrierAsync());
    }

    [Fact]
    public async Task Pxa250_gets_one_setting_and_notifications_in_packets_of_8_bytes()
    {
        await using var adapter = await Adapter.StartAsync(EthernetMode.Ecm, table: ControllerProfiles.Pxa250);

        Assert.Equal(2, adapter.Host.Device.Interfaces.Count);
        Assert.Equal(8, adapter.Client.ControlInterface.Endpoints[0].MaxPacketSize);
        Assert.Equal(9_728_000, adapter.Client.BitRate);
        await adapter.LeaseAndPingAsync(1472);
    }

    [Fact]
    public async Task Ecm_does_without_an_interrupt_endpoint()
    {
        await using var adapter = await Adapter.StartAsync(EthernetMode.Ecm, table: NoInterrupts);

        Assert.Empty(adapter.Client.ControlInterface.Endpoints);
        await adapter.LeaseAndPingAsync();
    }

    [Fact]
    public void Ncm_declines_where_it_cannot_work_and_points_to_ecm()
    {
        Assert.Contains(
            "NCM needs alternate settings, which pxa250 lacks; mode=ecm works there", Reason(ControllerProfiles.Pxa250), StringComparison.Ordinal);
        Assert.Contains("NCM needs an interrupt IN endpoint, which plain lacks", Reason(NoInterrupts), StringComparison.Ordinal);

        static string Reason(ControllerCapabilities table) => DevicePlanner.Plan([new(Adapter.Driver(EthernetMode.Ncm))], table).Omitted.Single().Reason;
    }

    [Fact]
    public async Task Default_addresses_are_local_and_survive_a_restart_and_differ_between_ends_and_drivers()
    {
        var addresses = await AddressesAsync();

        Assert.Equal(4, addresses.Distinct().Count());
        Assert.All(addresses, address => Assert.Equal(2, address.GetAddressBytes()[0] & 3));
        Assert.Equal(addresses, await AddressesAsync());

        static async Task<PhysicalAddress[]> AddressesAsync()
        {
            Probe first = new(), second = new();
            await using var test = await TestDevice.StartAsync(Adapter.Driver(EthernetMode.Ecm, first), Adapter.Driver(EthernetMode.Ecm, second));
            EthernetClient[] clients = [await EthernetClient.OpenAsync(test.Host), await EthernetClient.OpenAsync(test.Host, 1)];
            return [clients[0].MacAddress, clients[1].MacAddress, first.Link.DeviceAddress, second.Link.DeviceAddress];
        }
    }

    [Fact]
    public void An_open_address_avoids_the_one_that_the_user_gave()
    {
        var usual = AddressPair.Choose(new(), "cdcef");
        var swapped = new AddressPair(usual.Device, usual.Host);

        Assert.Equal(swapped, AddressPair.Choose(new() { HostAddress = usual.Device.ToPhysicalAddress() }, "cdcef"));
        Assert.Equal(swapped, AddressPair.Choose(new() { DeviceAddress = usual.Host.ToPhysicalAddress() }, "cdcef"));
    }

    [Fact]
    public async Task Settings_choose_the_mode_and_the_addresses()
    {
        await using var test = await TestDevice.StartAsync(FromSettings("MODE=Ncm,hostmac=02-AB-00-00-00-01,deviceMac=02:ab:00:00:00:02"));
        var client = await EthernetClient.OpenAsync(test.Host);

        Assert.True(client.IsNcm);
        Assert.Equal("02AB00000001", client.MacAddress.ToString());
        Assert.Equal("02AB00000002", (await client.ResolveAsync(Adapter.Peer)).ToString());
        Assert.Equal("02:ab:00:00:00:01", test.Device.GetStatus().Drivers[0].Properties["hostMac"]);
    }

    [Theory]
    [InlineData("mode=rndis", "'mode' must be one of ecm, ncm")]
    [InlineData("hostMac=02:00:00", "'hostMac' must be six bytes")]
    [InlineData("hostMac=", "'hostMac' must be six bytes")]
    [InlineData("deviceMac=01:00:5e:00:00:01", "'deviceMac' must name one adapter")]
    [InlineData("hostMac=000000000000", "'hostMac' must name one adapter")]
    [InlineData("hostMac=020000000001,deviceMac=02:00:00:00:00:01", "'deviceMac' must differ")]
    [InlineData("tap=", "'tap' must be a network interface's name")]
    [InlineData("tap=true", "needs the name of an interface")]
    [InlineData("tap=sixteen-letters-", "1 to 15 bytes")]
    [InlineData("tap=éééééééé", "1 to 15 bytes")]
    [InlineData("tap=a/b", "not 'a/b'")]
    [InlineData("tap=tap%d", "not 'tap%d'")]
    public void A_wrong_setting_is_named(string settings, string expected) =>
        Assert.Contains(expected, Assert.Throws<SettingsException>(() => FromSettings(settings)).Message, StringComparison.Ordinal);

    private static EthernetDriver FromSettings(string text) =>
        new(new DriverSettings(text.Split(',').Select(pair => pair.Split('=')).Select(pair => KeyValuePair.Create(pair[0], pair[1]))));
}
