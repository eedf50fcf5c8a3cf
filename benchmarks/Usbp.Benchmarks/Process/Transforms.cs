using System.Diagnostics;
using Usbp.Controllers;
using Usbp.Engine;
using Usbp.Testing;

namespace Usbp.Benchmarks;

/// <summary>Switches between loaded plugins by name, up to the host's configuring of the new device.</summary>
internal static class Transforms
{
    private const int Rounds = 1000;

    public static async Task RunAsync()
    {
        var controller = new InMemoryController();
        using var catalog = new PluginCatalog().AddBuiltIns(Path.GetFullPath("usbp"));
        await using var manager = new DeviceManager(new UsbDevice(controller), catalog);
        await using var host = new UsbHost(controller);
        await manager.StartAsync(new DeviceDefinition());

        DriverSpec[][] personalities = [[DriverSpec.Parse("dfu")], [DriverSpec.Parse("mass"), DriverSpec.Parse("cdcef")]];
        List<double>[] times = [[], []];
        for (var round = -20; round < Rounds; round++)
        {
            var started = Stopwatch.GetTimestamp();
            await manager.SwitchAsync(personalities[round & 1]);
            await host.EnumerateAsync();
            if (round >= 0)
            {
                times[round & 1].Add(Stopwatch.GetElapsedTime(started).TotalMilliseconds);
            }
        }

        foreach (var (specs, samples) in personalities.Zip(times))
        {
            Console.WriteLine($"To {string.Join(" plus ", specs.AsEnumerable())}: median {samples.Median():F2} ms, 99th percentile {samples.Quantile(0.99):F2} ms.");
        }
    }
}
