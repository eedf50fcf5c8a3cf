using System.Net;
using System.Net.Sockets;
using Usbp.Controllers;
using Usbp.Engine;

namespace Usbp.Plugins.Cdcef.Tests;

/// <summary>What runs inside a network namespace, through <see cref="Program"/>.</summary>
internal static class TapScenarios
{
    public const string DeviceAddress = "192.168.77.2";
    public const int EchoPort = 7;

    private const string Tap = "usbp0";

    public static async Task LifeOfAnInterface()
    {
        KeyValuePair<string, string>[] settings = [new("mode", "ncm"), new("tap", Tap)];
        await using (var adapter = await Adapter.StartAsync(EthernetMode.Ncm, new TapBackend(Tap)))
        {
            await IpAsync($"address add {DeviceAddress}/24 dev {Tap}");
            adapter.Client.Address = IPAddress.Parse("192.168.77.1");
            await WaitForStateAsync(Tap, "state UP");
            Assert.Contains(adapter.Status.Properties["deviceMac"], await IpAsync($"link show {Tap}"), StringComparison.Ordinal);

            // The address would be gone if a handover closed the interface.
            await HandoverTests.PassThroughAnotherContextAsync(
                adapter, () => adapter.Client.PingAsync(IPAddress.Parse(DeviceAddress), 20_000).WaitAsync(Wait.Patience), settings);

            var busy = await FailureAsync(Tap);
            Assert.Contains("'usbp0' is in use", busy, StringComparison.Ordinal);
            await adapter.Host.UnplugAsync();
            await WaitForStateAsync(Tap, "NO-CARRIER");
        }

        Assert.DoesNotContain(Tap, await IpAsync("link"), StringComparison.Ordinal);
        Assert.Contains("'lo' exists and is not a single-queue TAP", await FailureAsync("lo"), StringComparison.Ordinal);

        await using var orphan = await Adapter.StartAsync(EthernetMode.Ecm, new TapBackend(Tap));
        await IpAsync($"link delete {Tap}");
        Assert.False(await orphan.Client.ReadCarrierAsync().WaitAsync(Wait.Patience));
    }

    public static async Task WithoutRights()
    {
        Assert.Contains("needs root or CAP_NET_ADMIN", await FailureAsync(Tap), StringComparison.Ordinal);

        await using var adapter = await Adapter.StartAsync(EthernetMode.Ecm, new TapBackend("lent0"));
        await WaitForStateAsync("lent0", "state UP");
        adapter.Client.Address = IPAddress.Parse("192.168.77.1");
        await adapter.Client.PingAsync(IPAddress.Parse(DeviceAddress)).WaitAsync(Wait.Patience);
    }

    /// <summary>Serves an adapter at a Unix socket, with a TCP echo behind its TAP interface, and replaces the driver after each MiB echoed.</summary>
    public static async Task Serve(string mode, string socket)
    {
        await IpAsync("link set lo up");
        await using var server = new UsbIpServer(new UsbIpServerOptions { Listen = new(IPAddress.Loopback, 0) });
        server.Start();
        await using var device = new UsbDevice(server.CreateController());
        await device.AddAsync(NewDriver());
        await device.StartAsync();
        await IpAsync($"address add {DeviceAddress}/24 dev {Tap}");
        using var listener = new TcpListener(IPAddress.Parse(DeviceAddress), EchoPort);
        listener.Start();
        using var relay = ChildProcess.Start("socat", "-d", "-d", $"UNIX-LISTEN:{socket}", $"TCP:{server.EndPoint},nodelay");
        await relay.WaitForLineAsync("listening on");
        Console.WriteLine("ready");

        using (var client = await listener.AcceptTcpClientAsync())
        {
            var (stream, buffer) = (client.GetStream(), new byte[1 << 20]);
            while (await stream.ReadAtLeastAsync(buffer, buffer.Length, throwOnEndOfStream: false) is > 0 and var length)
            {
                await Task.WhenAll(stream.WriteAsync(buffer, 0, length), device.ChangeAsync(change => change.Replace("cdcef", NewDriver())));
            }
        }

        Console.WriteLine($"errors: {device.GetStatus().Drivers[0].Counters["errors"]}");
        await Console.In.ReadLineAsync();

        EthernetDriver NewDriver() => Adapter.Driver(Enum.Parse<EthernetMode>(mode), new TapBackend(Tap));
    }

    private static async Task<string> FailureAsync(string name) =>
        (await Assert.ThrowsAnyAsync<UsbpException>(() => Adapter.StartAsync(EthernetMode.Ecm, new TapBackend(name)))).Message;

    private static Task WaitForStateAsync(string name, string state) =>
        Wait.UntilAsync(() => IpAsync($"link show {name}").GetAwaiter().GetResult().Contains(state, StringComparison.Ordinal), state);

    private static async Task<string> IpAsync(string arguments)
    {
        using var ip = ChildProcess.Start("ip", arguments.Split(' '));
        Assert.True(await ip.WaitForExitAsync() == 0, ip.Output);
        return ip.Output;
    }
}
