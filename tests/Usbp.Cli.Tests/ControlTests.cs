using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using Usbp.Testing;

namespace Usbp.Cli.Tests;

public sealed class ControlTests : ToolTest
{
    [Fact]
    public async Task Add_remove_and_switch_return_once_the_host_can_see_the_change()
    {
        var run = await RunAsync();
        Assert.Equal("detached", (string)(await StatusAsync())["host"]["state"]);

        Assert.Equal("mass-2 mass", (await UsbpAsync("add", "mass:size=1M", "mass:size=1M", "--json")).Selected);
        var host = await PlugAsync(run.Output.ToString());
        Assert.Equal(2, host.Device.Interfaces.Count);
        Assert.Equal("configured", (string)(await StatusAsync())["host"]["state"]);

        Assert.Equal("mass-2", (await UsbpAsync("remove", "mass", "--json")).Selected);
        await host.WaitForDisconnectAsync().WaitAsync(Wait.Patience);

        Assert.Matches(@"hid +hid +0 +0x81 interrupt IN", (await UsbpAsync("switch", "hid")).Succeeded());
        Assert.Equal(UsbClass.Hid, Assert.Single((await host.EnumerateAsync()).Interfaces).Class.Class);
    }

    [Fact]
    public async Task A_change_that_fails_leaves_the_device_as_it_was()
    {
        var host = await PlugAsync((await RunAsync("zero")).Output.ToString());

        (await UsbpAsync("add", "hid", "mas")).Failed(2, "Did you mean 'mass'?");
        (await UsbpAsync("remove", "zero", "zeor")).Failed(2, "no driver named 'zeor'");
        (await UsbpAsync("switch", $"mass:image={Folder["gone.img"]}")).Failed(1, "gone.img");

        Assert.Equal("zero", (await UsbpAsync("status", "--json")).Selected);
        Assert.NotEmpty(await host.GetDescriptorAsync(DescriptorType.Device));
    }

    [Fact]
    public async Task With_no_device_a_client_says_how_to_start_one() => (await UsbpAsync("status")).Failed(1, SocketFile, "usbp run");

    [Fact]
    public async Task Status_shows_traffic_and_watch_its_rate()
    {
        var disk = new MassStorageClient(await PlugAsync((await RunAsync("mass:size=1M")).Output.ToString()));
        await disk.TestUnitReadyAsync();
        var watch = Start(["status", "--watch", "--json"]);
        await watch.WaitForAsync("\n");
        await disk.WriteAsync(0, new byte[64 << 10]);

        await Wait.UntilAsync(() => watch.Output.ToString().Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Any(line => JsonNode.Parse(line)["drivers"][0]["endpoints"].AsArray()
                .Any(endpoint => (string)endpoint["direction"] == "out" && (long)endpoint["bytesPerSecond"] > 0)));
        (await watch.StopAsync()).Succeeded();
        Assert.Matches(@"0x01 bulk OUT +\d+ +64\.\d KiB +0\n", (await UsbpAsync("status")).Succeeded());
    }

    [Fact]
    public void A_rate_is_the_difference_over_the_device_s_own_time()
    {
        var now = Status(milliseconds: 1500, bytes: 5000);
        Rates.Add(now, Status(milliseconds: 1000, bytes: 904));
        using var text = new StringWriter();
        StatusView.Print(new Printer(text, null), now);

        Assert.Equal(8192, (long)now["drivers"][0]["endpoints"][0]["bytesPerSecond"]);
        Assert.Contains("8.0 KiB/s", text.ToString());
        Assert.Contains("a threw", text.ToString());
        Assert.Contains("old (old.dll) would not unload", text.ToString());

        static JsonNode Status(int milliseconds, int bytes) => JsonNode.Parse($$"""
            { "uptimeMilliseconds": {{milliseconds}}, "selected": [{ "name": "a" }], "notUnloaded": ["old (old.dll)"],
              "drivers": [{ "name": "a", "fault": "threw", "endpoints": [{ "address": 129, "bytes": {{bytes}} }] }] }
            """);
    }

    [Fact]
    public async Task Status_shows_a_download_s_progress()
    {
        var dfu = new DfuClient(await PlugAsync((await RunAsync("dfu")).Output.ToString()));
        await dfu.DownloadBlockAsync(0, new byte[2048]);
        while ((await dfu.GetStatusAsync()).State != DfuState.DownloadIdle)
        {
        }

        Assert.Matches(@"dfu +.*firmware: 2\.0 KiB", (await UsbpAsync("status")).Succeeded());
    }

    [Fact]
    public async Task A_broken_plugin_file_shows_in_status_and_fails_a_strict_plan()
    {
        var broken = Write("plugins/Broken.dll", "MZ not really");
        await RunAsync("zero", "--plugins", Folder["plugins"]);

        Assert.Equal(broken, (string)Assert.Single((await StatusAsync())["problems"].AsArray())["file"]);
        Assert.Contains(broken, (await UsbpAsync("status")).Succeeded());
        (await UsbpAsync("plan", "zero", "--plugins", Folder["plugins"], "--strict")).Failed(1, broken);
    }

    [Fact]
    public async Task A_live_socket_and_a_file_are_never_taken()
    {
        await RunAsync("zero");
        (await UsbpAsync("run", "hid")).Failed(1, SocketFile, "--socket");
        Assert.Equal("zero", (await UsbpAsync("status", "--json")).Selected);

        var file = Write("notes", "");
        (await UsbpAsync("run", "hid", "--socket", file)).Failed(1, "not a socket");
        Assert.True(File.Exists(file));
        (await UsbpAsync("run", "hid", "--socket", Folder[new('x', 120)])).Failed(2, "100 bytes");
    }

    [Theory]
    [InlineData("127.0.0.2", true)]
    [InlineData("127.0.0.5", true)]
    [InlineData("127.0.0.9", true)]
    [InlineData("127.0.0.3", false)]
    public async Task Only_allowed_clients_are_served(string from, bool served)
    {
        var run = await RunAsync("--allow", "127.0.0.2,127.0.0.4/31", "--allow", "127.0.0.9", "zero");
        using var client = new TcpClient(new IPEndPoint(IPAddress.Parse(from), 0));
        await client.ConnectAsync(ServerIn(run.Output.ToString()));
        if (served)
        {
            await client.GetStream().WriteAsync(new byte[] { 0x01, 0x11, 0x80, 0x05, 0, 0, 0, 0 });
        }
        else
        {
            await run.WaitForAsync("not among the allowed clients");
        }

        Assert.Equal(served ? 1 : 0, await client.GetStream().ReadAsync(new byte[1]));
    }
}
