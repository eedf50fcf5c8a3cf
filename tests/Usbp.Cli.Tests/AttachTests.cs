using System.Net;
using System.Net.Sockets;

namespace Usbp.Cli.Tests;

/// <summary>Attaching, against a tree that stands in for sysfs. The guest tests do it with a kernel.</summary>
public sealed class AttachTests : ToolTest
{
    private const string Vhci = "root/sys/devices/platform/vhci_hcd.0";

    [Theory]
    [InlineData("pxa250", 2, 2)]
    [InlineData("generic", 2, 3)]
    [InlineData("dwc3", 4, 5)]
    public async Task It_takes_a_free_port_of_the_right_hub_and_returns_after_a_transform(string profile, int port, int speed)
    {
        LoadModule();
        var server = ServerIn((await RunAsync("hid", "--profile", profile)).Output.ToString());
        var record = Folder[$"root/var/run/vhci_hcd/port{port}"];

        var attach = Start(["attach", $"{server}"]);
        await attach.WaitForAsync("Attached");
        Assert.Matches($@"\A{port} \d+ 65537 {speed}\z", await File.ReadAllTextAsync(Folder[$"{Vhci}/attach"]));
        Assert.Equal($"127.0.0.1 {server.Port} 1-1\n", await File.ReadAllTextAsync(record));

        (await UsbpAsync("add", "zero")).Succeeded();
        await attach.WaitForAsync("Attached", times: 2);

        (await attach.StopAsync()).Succeeded();
        Assert.False(File.Exists(record));
        await PlugAsync($" on {server};");
    }

    [Fact]
    public async Task It_waits_for_a_device_and_says_why_once()
    {
        LoadModule();
        var run = await RunAsync("--attach");
        await run.WaitForAsync("has no device 1-1");
        (await UsbpAsync("add", "hid")).Succeeded();
        await run.WaitForAsync("Attached 1-1");

        Assert.Equal(2, (await run.StopAsync()).Error.Split("Waiting").Length);
    }

    [Fact]
    public async Task It_says_plainly_that_the_module_or_root_is_missing()
    {
        (await UsbpAsync("run", "hid", "--attach")).Failed(1, "modprobe vhci-hcd");

        // Nobody can open a folder for writing, not even root.
        Directory.CreateDirectory(Folder[$"{Vhci}/attach"]);
        (await UsbpAsync("run", "hid", "--attach")).Failed(1, "needs root");
    }

    [Fact]
    public async Task A_server_of_another_kind_is_refused()
    {
        LoadModule();
        using var other = new TcpListener(IPAddress.Loopback, 0);
        other.Start();
        var attach = UsbpAsync("attach", $"{other.LocalEndpoint}");
        using var connection = await other.AcceptSocketAsync();
        await connection.SendAsync("SSH-2.0-other\r\n"u8.ToArray());

        (await attach).Failed(1, "not a USB/IP server");
    }

    /// <summary>Ports 0 and 3 are in use, and the device of port 1 has not been removed yet.</summary>
    private void LoadModule()
    {
        Write($"{Vhci}/attach", "");
        Write($"{Vhci}/usb9/9-2/idVendor", "1209");
        Write($"{Vhci}/usb10/10-1/idVendor", "1209");
        Write($"{Vhci}/status", """
            hub port sta spd dev      sockfd local_busid
            hs  0000 006 003 00010001 000003 9-1
            hs  0001 004 000 00000000 000000 0-0
            hs  0002 004 000 00000000 000000 0-0
            ss  0003 006 005 00010001 000003 10-1
            ss  0004 004 000 00000000 000000 0-0
            """);
    }
}
