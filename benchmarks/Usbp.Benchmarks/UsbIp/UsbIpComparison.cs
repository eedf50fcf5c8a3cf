using System.Diagnostics;
using System.Net;
using Usbp.Testing;

namespace Usbp.Benchmarks;

/// <summary>The published tool against the C baseline, in alternating short runs so that both meet the same machine.</summary>
internal static class UsbIpComparison
{
    private const int Rounds = 21;
    private const int ImageBytes = 256 << 20;

    private static readonly TimeSpan RunTime = TimeSpan.FromMilliseconds(120);

    private static readonly Workload[] Workloads =
    [
        new("control", Kind.Control, UsbDirection.In, 18, 1),
        new("bulk-in-512", Kind.Bulk, UsbDirection.In, 512, 32),
        new("bulk-in-64k", Kind.Bulk, UsbDirection.In, 64 << 10, 8),
        new("bulk-out-64k", Kind.Bulk, UsbDirection.Out, 64 << 10, 8),
        new("disk-read-4k", Kind.Disk, UsbDirection.In, 4 << 10, 1),
        new("disk-read-120k", Kind.Disk, UsbDirection.In, 120 << 10, 1),
        new("disk-write-120k", Kind.Disk, UsbDirection.Out, 120 << 10, 1),
    ];

    private enum Kind
    {
        Control,
        Bulk,
        Disk,
    }

    public static async Task RunAsync()
    {
        Console.WriteLine("| Workload | Usbp, a second | C, a second | Median ratio | Quartiles |\n|---|---|---|---|---|");
        foreach (var group in Workloads.GroupBy(workload => workload.Kind == Kind.Disk))
        {
            string[] images = group.Key ? [CreateImage("usbp.img"), CreateImage("baseline.img")] : [];
            using (Server usbp = Server.Usbp(group.Key ? $"mass:image={images[0]}" : "zero"), baseline = new("baseline", images.Skip(1)))
            {
                var data = await FindInterfaceAsync(usbp.EndPoint);
                foreach (var workload in group)
                {
                    Measure(usbp.EndPoint, data, workload, 12 * RunTime);
                    var pairs = Enumerable.Range(0, Rounds)
                        .Select(_ => (Usbp: Measure(usbp.EndPoint, data, workload, RunTime), C: Measure(baseline.EndPoint, data, workload, RunTime))).ToList();
                    var ratios = pairs.ConvertAll(pair => pair.Usbp / pair.C);
                    Console.WriteLine(
                        $"| {workload.Name} | {pairs.Select(pair => pair.Usbp).Median():N0} | {pairs.Select(pair => pair.C).Median():N0} "
                        + $"| {ratios.Median():F2} | {ratios.Quantile(0.25):F2} to {ratios.Quantile(0.75):F2} |");
                }
            }

            Array.ForEach(images, File.Delete);
        }
    }

    private static string CreateImage(string name)
    {
        var content = new byte[ImageBytes];
        new Random(1).NextBytes(content);
        File.WriteAllBytes(name, content);
        return name;
    }

    private static async Task<HostInterface> FindInterfaceAsync(IPEndPoint server)
    {
        await using var host = new UsbHost(server);
        return (await host.EnumerateAsync()).Interfaces[0];
    }

    /// <returns>Operations a second.</returns>
    private static double Measure(IPEndPoint server, HostInterface data, Workload workload, TimeSpan duration)
    {
        using var client = new LoadClient(server);
        var (toHost, fromHost) = (data.BulkIn.Address, data.BulkOut.Address);
        var endpoint = workload.Kind == Kind.Control ? new(0, UsbDirection.In) : workload.Direction == UsbDirection.In ? toHost : fromHost;
        var setup = workload.Kind != Kind.Control ? default
            : SetupPacket.In(RequestKind.Standard, RequestRecipient.Device, (byte)StandardRequest.GetDescriptor, (int)DescriptorType.Device << 8, 0, workload.Size);
        for (var i = 1; i < workload.Depth; i++)
        {
            client.Submit(endpoint, workload.Size);
        }

        var (started, done) = (Stopwatch.GetTimestamp(), 0L);
        for (; Stopwatch.GetElapsedTime(started) < duration; done++)
        {
            if (workload.Kind == Kind.Disk)
            {
                client.Command(toHost, fromHost, workload.Direction, done % (ImageBytes / workload.Size) * workload.Size, workload.Size);
            }
            else
            {
                client.Submit(endpoint, workload.Size, setup);
                client.Reap(endpoint, workload.Size);
            }
        }

        return done / Stopwatch.GetElapsedTime(started).TotalSeconds;
    }

    /// <param name="Name">Its row in the table.</param>
    /// <param name="Kind">What one operation is.</param>
    /// <param name="Direction">The way that its data goes.</param>
    /// <param name="Size">Its bytes.</param>
    /// <param name="Depth">How many are kept outstanding.</param>
    private sealed record Workload(string Name, Kind Kind, UsbDirection Direction, int Size, int Depth);
}
