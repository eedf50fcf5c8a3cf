using Usbp.Testing;

namespace Usbp.Benchmarks;

/// <summary>What the published tool costs to start, and to keep attached with nothing to do.</summary>
internal static class ProcessCosts
{
    private const int Starts = 21;

    private static readonly TimeSpan IdleTime = TimeSpan.FromSeconds(20);

    /// <summary>How often a Linux desktop asks a removable disk whether it is still there.</summary>
    private static readonly TimeSpan PollPeriod = TimeSpan.FromSeconds(2);

    public static async Task RunAsync()
    {
        foreach (var specs in new[] { "mass", "mass cdcef" })
        {
            var pairs = Enumerable.Range(0, Starts).Select(_ => (Usbp: StartUp(Server.Usbp(specs.Split(' '))), Empty: StartUp(new Server("empty/Empty")))).ToList();
            var (usbp, empty) = (pairs.Select(pair => pair.Usbp).Median(), pairs.Select(pair => pair.Empty).Median());
            Console.WriteLine($"Start to ready of `usbp run {specs}`: {usbp:F0} ms, {usbp / empty:F1} times the {empty:F0} ms of an empty program.");
        }

        using var server = Server.Usbp("mass", "cdcef");
        await using var host = new UsbHost(server.EndPoint);
        await host.EnumerateAsync();
        var (disk, network) = (new MassStorageClient(host), await EthernetClient.OpenAsync(host));
        await disk.ReadAsync(0, 240);
        await network.PingAsync((await network.RequestLeaseAsync()).Server);
        _ = network.ReceiveAsync().AsTask();

        await IdleAsync(disk, 2 * PollPeriod);
        var before = server.ProcessorTime;
        await IdleAsync(disk, IdleTime);
        Console.WriteLine($"An attached, idle disk plus Ethernet device: {(server.ProcessorTime - before) / IdleTime:P2} of a core, {server.ResidentBytes / 1048576.0:F1} MiB resident.");
    }

    private static double StartUp(Server server)
    {
        server.Dispose();
        return server.StartUp.TotalMilliseconds;
    }

    private static async Task IdleAsync(MassStorageClient disk, TimeSpan duration)
    {
        for (var passed = TimeSpan.Zero; passed < duration; passed += PollPeriod)
        {
            await disk.TestUnitReadyAsync();
            await Task.Delay(PollPeriod);
        }
    }
}
