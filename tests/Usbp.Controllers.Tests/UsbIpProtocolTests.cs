using System.Net;
using System.Text;
using Usbp.Engine;
using Usbp.Testing;
using static Usbp.Controllers.Tests.RawClient;

namespace Usbp.Controllers.Tests;

public class UsbIpProtocolTests
{
    [Fact]
    public async Task The_list_has_each_device_that_is_on_the_bus_with_its_interfaces()
    {
        await using var served = await ServedDevice.StartAsync(new StreamDriver());
        await using var empty = new UsbDevice(served.Server.CreateController());
        await using var slow = new UsbDevice(served.Server.CreateController(ControllerProfiles.Pxa250), new() { Identity = new() { ProductId = 0x0002, Release = 0x0304 } });
        await slow.AddAsync(new ManualDriver());
        await Task.WhenAll(empty.StartAsync(), slow.StartAsync());

        using var client = await served.ConnectAsync();
        await client.SendAsync(Words(0x01118005, 0));
        var list = await client.ReadToEndAsync();

        Assert.Equal(12 + (312 + 8) + (312 + 4), list.Length);
        Assert.Equal(Words(0x01110005, 0, 2), list[..12]);
        var second = list[(12 + 320)..];
        Assert.Equal("1-3", Encoding.ASCII.GetString(second[256..288]).TrimEnd('\0'));
        Assert.Equal([.. Words(1, 3, 2), 0x12, 0x09, 0x00, 0x02, 0x03, 0x04, 0, 0, 0, 0, 1, 1, 0xFF, 0, 0, 0], second[288..]);
    }

    [Fact]
    public async Task Several_devices_on_one_port_have_a_host_each()
    {
        await using var served = await ServedDevice.StartAsync(new StreamDriver());
        await using var other = new UsbDevice(served.Server.CreateController());
        await other.AddAsync(new ManualDriver());
        await other.StartAsync();
        await using UsbHost first = new(served.Server.EndPoint), second = new(served.Server.EndPoint, "1-2");

        Assert.Equal(3, (await first.EnumerateAsync()).Interfaces.Count);
        Assert.Single((await second.EnumerateAsync()).Interfaces);
        await other.RemoveAsync("manual");

        await second.WaitForDisconnectAsync();
        Assert.Equal(512, await first.ReadAsync(first.Device.Interfaces[0].BulkIn, new byte[512]));
    }

    [Theory]
    [InlineData("1-1", 2)]
    [InlineData("9-9", 4)]
    public async Task A_busy_or_unknown_device_is_refused_with_its_status(string busId, int status)
    {
        await using var served = await ServedDevice.StartAsync(new StreamDriver());
        using var owner = await served.AttachAsync();

        using var client = await served.ConnectAsync();
        await client.SendAsync(Import(busId));

        Assert.Equal(Words(0x01110003, status), await client.ReadToEndAsync());
        await owner.SendAsync(Submit(3, In, 1, 0));
        Assert.Equal(3, (await owner.ReadReplyAsync()).Sequence);
    }

    [Fact]
    public async Task An_unlink_is_answered_in_place_of_a_waiting_transfer_and_after_a_finished_one()
    {
        var driver = new ManualDriver();
        await using var served = await ServedDevice.StartAsync(driver);
        using var client = await served.AttachAsync();
        var number = driver.In.Address.Number;

        await client.SendAsync(Submit(10, In, number, 512), Submit(11, In, number, 512), Unlink(12, 10));
        Assert.Equal((4, 12, -104, 0), await client.ReadReplyAsync());

        await driver.In.WriteAsync(new byte[] { 5 });
        await client.SendAsync(Unlink(13, 11));
        Assert.Equal((3, 11, 0, 1), await client.ReadReplyAsync());
        Assert.Equal([5], await client.ReadAsync(1));
        Assert.Equal((4, 13, 0, 0), await client.ReadReplyAsync());
    }

    [Fact]
    public async Task A_transfer_that_is_unlinked_halfway_reports_what_it_moved()
    {
        var driver = new ManualDriver();
        await using var served = await ServedDevice.StartAsync(driver);
        using var client = await served.AttachAsync();
        byte[] packet = [.. Enumerable.Repeat((byte)7, 512)];

        await client.SendAsync(Submit(10, In, driver.In.Address.Number, 4096), Submit(11, Out, driver.Out.Address.Number, 4096), new byte[4096]);
        await driver.In.WriteAsync(packet);
        await driver.Out.ReadAsync(new byte[1024]);
        await client.SendAsync(Unlink(12, 10), Unlink(13, 11));

        Assert.Equal((3, 10, -104, 512), await client.ReadReplyAsync());
        Assert.Equal(packet, await client.ReadAsync(512));
        Assert.Equal((4, 12, 0, 0), await client.ReadReplyAsync());
        Assert.Equal((3, 11, -104, 1024), await client.ReadReplyAsync());
        Assert.Equal((4, 13, 0, 0), await client.ReadReplyAsync());
    }

    [Theory]
    [InlineData(10)]
    [InlineData(int.MaxValue - 1)]
    [InlineData(-2)]
    public async Task An_unlink_that_overtakes_its_transfer_still_takes_it_back(int first)
    {
        var driver = new ManualDriver();
        await using var served = await ServedDevice.StartAsync(driver);
        using var client = await served.AttachAsync();
        var number = driver.In.Address.Number;

        await client.SendAsync(Submit(first, In, number, 512), Unlink(first + 1, first), Unlink(first + 3, first + 2), Submit(first + 2, In, number, 512));
        Assert.Equal((4, first + 1, -104, 0), await client.ReadReplyAsync());
        Assert.Equal((4, first + 3, -104, 0), await client.ReadReplyAsync());

        // An unlink of something that never comes is answered once a later transfer shows that.
        await client.SendAsync(Unlink(first + 5, first + 4), Submit(first + 6, In, number, 512));
        Assert.Equal((4, first + 5, 0, 0), await client.ReadReplyAsync());
        await driver.In.WriteAsync(new byte[] { 5 });
        Assert.Equal((3, first + 6, 0, 1), await client.ReadReplyAsync());
    }

    [Fact]
    public async Task A_transfer_that_races_its_unlink_is_answered_once_and_loses_no_data()
    {
        var driver = new ManualDriver();
        await using var served = await ServedDevice.StartAsync(driver);
        using var client = await served.AttachAsync();
        var sending = Task.Run(async () =>
        {
            for (var value = 0; value < 200; value++)
            {
                await driver.In.WriteAsync(new[] { (byte)value });
                await Task.Yield();
            }
        });

        for (int expected = 0, sequence = 10; expected < 200; sequence += 2)
        {
            await client.SendAsync(Submit(sequence, In, driver.In.Address.Number, 512), Unlink(sequence + 1, sequence));
            var reply = await client.ReadReplyAsync();
            if (reply.Command == 3)
            {
                Assert.Equal([(byte)expected++], await client.ReadAsync(reply.Length));
            }

            Assert.Equal((4, sequence + 1, reply.Command == 3 ? 0 : -104, 0), reply.Command == 3 ? await client.ReadReplyAsync() : reply);
        }

        await sending;
    }

    [Fact]
    public async Task Isochronous_data_is_packed_and_keeps_the_clients_offsets()
    {
        var driver = new ManualDriver(periodic: true);
        await using var served = await ServedDevice.StartAsync(driver);
        using var client = await served.AttachAsync();
        await client.SendAsync(Submit(3, Out, 0, 0, setup: [1, 11, 1, 0, 1, 0, 0, 0]));
        await client.ReadReplyAsync();
        await Wait.UntilAsync(() => driver.Events.Contains("setting 1"));
        var writes = new[] { new byte[] { 1, 2, 3 }, [4, 5, 6, 7, 8] }.Select(data => driver.StreamIn.WriteAsync(data).AsTask()).ToList();

        await client.SendAsync(Submit(4, In, driver.StreamIn.Address.Number, 300, packets: 2), Words(0, 100, 0, 0, 200, 4, 0, 0));

        var header = await client.ReadAsync(48);
        Assert.Equal(Words(0, 7, 0, 2, 1), header[20..40]);
        Assert.Equal([1, 2, 3, 4, 5, 6, 7, .. Words(0, 100, 3, 0, 200, 4, 4, -75)], await client.ReadAsync(7 + 32));
        await Task.WhenAll(writes);
    }

    [Fact]
    public async Task The_habits_of_usbip_win2_are_understood()
    {
        var driver = new ManualDriver();
        await using var served = await ServedDevice.StartAsync(driver);
        using var client = await served.AttachAsync();

        await client.SendAsync(Submit(3, In, driver.In.Address.Number, 512, packets: -1), Submit(4, Out, 0, 0, packets: -1, setup: [0x23, 3, 4, 0, 1, 0, 0, 0]));

        Assert.Equal((3, 3, -71, 0), await client.ReadReplyAsync());
        Assert.Equal((3, 4, 0, 0), await client.ReadReplyAsync());
        Assert.Equal(DeviceState.Addressed, served.Device.GetStatus().State);
    }

    [Fact]
    public async Task The_largest_transfer_crosses_in_both_directions()
    {
        var driver = new ManualDriver();
        await using var served = await ServedDevice.StartAsync(driver);
        await using var host = new UsbHost(served.Server.EndPoint);
        var data = (await host.EnumerateAsync()).Interfaces[0];
        await Wait.UntilAsync(() => driver.IsRunning);
        var (sent, middle, back) = (new byte[16 << 20], new byte[16 << 20], new byte[16 << 20]);
        new Random(1).NextBytes(sent);

        await Task.WhenAll(host.WriteAsync(data.BulkOut, sent).AsTask(), driver.Out.ReadAsync(middle).AsTask());
        await Task.WhenAll(host.ReadAsync(data.BulkIn, back).AsTask(), driver.In.WriteAsync(middle).AsTask());

        Assert.True(sent.AsSpan().SequenceEqual(back));
    }

    [Fact]
    public async Task A_busy_port_is_one_clear_error()
    {
        await using var served = await ServedDevice.StartAsync(new StreamDriver());
        await using var second = new UsbDevice(new UsbIpController(new() { Listen = served.Server.EndPoint }));

        var failure = await Assert.ThrowsAsync<ResourceBusyException>(() => second.StartAsync());

        Assert.StartsWith($"Cannot listen on {served.Server.EndPoint}: the port is in use.", failure.Message);
    }

    [Fact]
    public void Listening_beyond_loopback_needs_a_list_of_clients() =>
        Assert.Contains("no authentication", Assert.Throws<SettingsException>(() => new UsbIpServer(new() { Listen = new(IPAddress.Any, 0) })).Message);

    [Fact]
    public async Task Only_allowed_clients_are_served()
    {
        await using var served = await ServedDevice.StartAsync(new StreamDriver(), allow: "127.0.1.0/24");
        using RawClient stranger = await served.ConnectAsync(from: "127.0.2.1"), friend = await served.ConnectAsync(from: "127.0.1.1");

        await friend.SendAsync(Words(0x01118005, 0));

        Assert.NotEmpty(await friend.ReadToEndAsync());
        Assert.Empty(await stranger.ReadToEndAsync());
        await served.Log.WaitForAsync("is not among the allowed clients");
    }
}
