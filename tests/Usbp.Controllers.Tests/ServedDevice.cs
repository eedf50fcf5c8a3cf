using System.Net;
using Usbp.Engine;
using Usbp.Testing;

namespace Usbp.Controllers.Tests;

/// <summary>A device on a USB/IP server of its own, on a free loopback port.</summary>
internal sealed class ServedDevice : IAsyncDisposable
{
    public LogLines Log { get; } = new();

    public UsbIpServer Server { get; private set; }

    public UsbDevice Device { get; private set; }

    public static async Task<ServedDevice> StartAsync(InterfaceDriver driver, TimeSpan? patience = null, string allow = null)
    {
        var served = new ServedDevice();
        var options = new UsbIpServerOptions { Listen = new(IPAddress.Loopback, 0), Allow = allow is null ? [] : [IPNetwork.Parse(allow)] };
        served.Server = new UsbIpServer(options, served.Log) { Patience = patience ?? Wait.Patience };
        served.Device = new UsbDevice(served.Server.CreateController(), loggerFactory: served.Log);
        await served.Device.AddAsync(driver);
        await served.Device.StartAsync();
        return served;
    }

    public Task<RawClient> ConnectAsync(string from = "127.0.0.1") => RawClient.ConnectAsync(Server.EndPoint, from);

    /// <summary>Imports and configures the device, and waits for its driver to run.</summary>
    public async Task<RawClient> AttachAsync()
    {
        var client = await ConnectAsync();
        await client.SendAsync(RawClient.Import(), RawClient.Configure(1), RawClient.Submit(2, RawClient.In, 0, 0, setup: [0xC1, ManualDriver.Fetch, 0, 0, 0, 0, 0, 0]));
        Assert.Equal(RawClient.Words(0x01110003, 0), (await client.ReadAsync(8 + 312))[..8]);
        Assert.Equal((3, 1, 0, 0), await client.ReadReplyAsync());
        Assert.Equal(2, (await client.ReadReplyAsync()).Sequence);
        return client;
    }

    public async Task AssertAttachableAsync()
    {
        await Wait.UntilAsync(() => Device.GetStatus().State == DeviceState.Waiting);
        await using var host = new UsbHost(Server.EndPoint);
        Assert.NotEmpty((await host.EnumerateAsync().WaitAsync(Wait.Patience)).Interfaces);
    }

    public async ValueTask DisposeAsync()
    {
        await Device.DisposeAsync();
        await Server.DisposeAsync();
    }
}
