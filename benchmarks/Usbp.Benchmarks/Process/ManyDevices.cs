using System.Net;
using Usbp.Controllers;
using Usbp.Engine;
using Usbp.Plugins.Cdcef;
using Usbp.Plugins.Mass;
using Usbp.Testing;

namespace Usbp.Benchmarks;

/// <summary>A hundred disk plus Ethernet devices on one USB/IP port of this process, each with a client on a thread of its own.</summary>
internal static class ManyDevices
{
    private const int Count = 100;
    private const int ReadBytes = 120 << 10;

    private static readonly TimeSpan BusyTime = TimeSpan.FromSeconds(5);

    public static async Task RunAsync()
    {
        await using var server = new UsbIpServer(new() { Listen = new(IPAddress.Loopback, 0) });

        // The first device pays for the code that all share.
        List<(UsbDevice Device, LoadClient Client, HostInterface Disk)> attached = [await AttachAsync(server)];
        Read(attached[0].Client, attached[0].Disk);
        var before = Resident();
        while (attached.Count <= Count)
        {
            attached.Add(await AttachAsync(server));
        }

        var idle = Resident();
        using var finished = new CancellationTokenSource();
        using var allReady = new Barrier(Count, _ => finished.CancelAfter(BusyTime));
        var reads = await Task.WhenAll(attached.Skip(1).Select(each => Task.Factory.StartNew(
            () =>
            {
                allReady.SignalAndWait();
                var done = 0.0;
                for (; !finished.IsCancellationRequested; done++)
                {
                    Read(each.Client, each.Disk);
                }

                return done * ReadBytes / 1e6 / BusyTime.TotalSeconds;
            },
            TaskCreationOptions.LongRunning)));

        Console.WriteLine($"{Count} devices read {reads.Sum():N0} MB/s in all: the slowest {reads.Min():F1}, the median {reads.Median():F1}, the fastest {reads.Max():F1}.");
        Console.WriteLine($"Resident memory for each, its client's included: {(idle - before) / Count:F2} MiB when attached, {(Resident() - before) / Count:F2} MiB when idle again.");
        foreach (var (device, client, _) in attached)
        {
            client.Dispose();
            await device.DisposeAsync();
        }
    }

    private static void Read(LoadClient client, HostInterface disk) => client.Command(disk.BulkIn.Address, disk.BulkOut.Address, UsbDirection.In, 0, ReadBytes);

    private static double Resident()
    {
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        return Environment.WorkingSet / 1048576.0;
    }

    private static async Task<(UsbDevice, LoadClient, HostInterface)> AttachAsync(UsbIpServer server)
    {
        var controller = server.CreateController();
        var device = new UsbDevice(controller);
        await device.AddAsync(new MassStorageDriver());
        await device.AddAsync(new EthernetDriver());
        await device.StartAsync();
        HostInterface disk;
        await using (var host = new UsbHost(server.EndPoint, controller.BusId))
        {
            disk = (await host.EnumerateAsync()).GetInterface(UsbClass.MassStorage);
        }

        return (device, new LoadClient(server.EndPoint, controller.BusId), disk);
    }
}
