using System.Collections.Concurrent;
using Usbp.Plugins.Zero;

namespace Usbp.Userland.Tests;

/// <summary>A device with a host, that serves userland clients on a socket of its own.</summary>
internal sealed class Rig : IAsyncDisposable
{
    private readonly TempFolder folder = new();
    private readonly List<Client> clients = [];

    public LogLines Log { get; } = new();

    public TestDevice Test { get; private set; }

    public UserlandServer Server { get; private set; }

    public UsbDevice Device => Test.Device;

    public UsbHost Host => Test.Host;

    public string SocketPath => folder["device.sock"];

    public static async Task<Rig> StartAsync(TestDeviceOptions options = null, TimeProvider serverTime = null, params InterfaceDriver[] drivers)
    {
        var rig = new Rig();
        rig.Test = await TestDevice.StartAsync((options ?? new()) with { LoggerFactory = rig.Log }, drivers);
        rig.Server = new(
            rig.Device.Controller,
            client => rig.Device.ChangeAsync(change => change.Add(new DriverEntry(client) { Name = client.Name, Priority = client.Priority })),
            new() { LoggerFactory = rig.Log, TimeProvider = serverTime ?? TimeProvider.System });
        rig.Server.Listen(rig.SocketPath);
        return rig;
    }

    /// <summary>Starts a device that has a driver of its own, which no client may harm.</summary>
    public static Task<Rig> WithBystanderAsync(TimeProvider serverTime = null) =>
        StartAsync(null, serverTime, new ZeroDriver(new ZeroOptions { Mode = ZeroMode.Loopback }));

    public DriverStatus StatusOf(string name = "userland") => Device.GetStatus().Drivers.Single(driver => driver.Name == name);

    public Client Connect(InterfaceDriver driver, string name = null, int? priority = null, TimeProvider time = null)
    {
        var client = new Client();
        var options = new UserlandClientOptions
        {
            SocketPath = SocketPath,
            Name = name,
            Priority = priority,
            OnSelectionChanged = client.Selections.Enqueue,
            TimeProvider = time ?? TimeProvider.System,
        };
        client.Running = UserlandClient.RunAsync(driver, options, client.Stop.Token);
        clients.Add(client);
        return client;
    }

    /// <summary>Connects a driver, and has the host configure the device if the driver is selected.</summary>
    public async Task<Client> JoinAsync(InterfaceDriver driver, string name = null, int? priority = null, TimeProvider time = null)
    {
        var client = Connect(driver, name, priority, time);
        await Wait.UntilAsync(() => !client.Selections.IsEmpty || client.Running.IsCompleted);
        await (client.Running.IsCompleted ? client.Running : SettleAsync());
        return client;
    }

    /// <summary>Waits for the changes in progress, and has the host enumerate the device if it has reconnected.</summary>
    public Task SettleAsync() => Test.ChangeAsync(_ => { });

    public async Task AssertOnlyTheBystanderIsLeftAsync()
    {
        await SettleAsync();
        var left = Assert.Single(Device.GetStatus().Drivers);
        Assert.Equal(("zero", null), (left.Name, left.Fault));
        Assert.Empty(Device.GetStatus().Abandoned);
        await Host.EnumerateAsync();
        Assert.Equal([1, 2, 3], await new ZeroClient(Host).EchoAsync(new byte[] { 1, 2, 3 }).WaitAsync(Wait.Patience));
    }

    public async ValueTask DisposeAsync()
    {
        await Server.DisposeAsync();
        await Task.WhenAll(clients.Select(client => client.Running)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Test.DisposeAsync();
        folder.Dispose();
    }

    internal sealed class Client
    {
        public CancellationTokenSource Stop { get; } = new();

        public ConcurrentQueue<UserlandSelection> Selections { get; } = new();

        public Task Running { get; set; }

        public Task Ended => Running.WaitAsync(Wait.Patience);

        public async Task LeaveAsync()
        {
            await Stop.CancelAsync();
            await Ended;
        }
    }
}
