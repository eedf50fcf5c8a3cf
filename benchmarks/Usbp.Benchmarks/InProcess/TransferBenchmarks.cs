using BenchmarkDotNet.Attributes;
using Usbp.Plugins.Dfu;
using Usbp.Plugins.Hid;
using Usbp.Plugins.Mass;
using Usbp.Plugins.Zero;
using Usbp.Testing;

namespace Usbp.Benchmarks;

/// <summary>The other built-in data paths, driven by raw transfers so that what is allocated is the device's doing.</summary>
public class TransferBenchmarks
{
    private const int Rounds = 4096;

    private readonly byte[] buffer = new byte[4096];
    private readonly byte[] status = new byte[13];
    private readonly HidDriver mouse = new(new HidOptions { Kind = HidKind.Mouse });
    private readonly string folder = Directory.CreateTempSubdirectory("usbp-bench-").FullName;
    private TestDevice composite = null!;
    private TestDevice updater = null!;

    [GlobalSetup]
    public async Task StartAsync()
    {
        Directory.CreateDirectory(folder);
        composite = await TestDevice.StartAsync(new ZeroDriver(), new MassStorageDriver(new LogicalUnitOptions { Image = Path.Combine(folder, "disk.img"), Size = 16 << 20 }), mouse);
        updater = await TestDevice.StartAsync(new DfuDriver(new FileFirmwareTarget(Path.Combine(folder, "firmware.bin"))));
        await new MassStorageClient(composite.Host).TestUnitReadyAsync();
    }

    [GlobalCleanup]
    public async Task StopAsync()
    {
        await composite.DisposeAsync();
        await updater.DisposeAsync();
        Directory.Delete(folder, recursive: true);
    }

    [Benchmark(OperationsPerInvoke = Rounds)]
    public async Task ZeroWriteAndRead4K()
    {
        var (toHost, fromHost) = BulkPair(UsbClass.Vendor);
        for (var i = 0; i < Rounds; i++)
        {
            await composite.Host.WriteAsync(fromHost, buffer);
            await composite.Host.ReadAsync(toHost, buffer);
        }
    }

    [Benchmark(OperationsPerInvoke = Rounds)]
    public Task DiskRead4K() => CommandsAsync(reads: true);

    [Benchmark(OperationsPerInvoke = Rounds)]
    public Task DiskWrite4K() => CommandsAsync(reads: false);

    [Benchmark(OperationsPerInvoke = Rounds)]
    public async Task HidReport()
    {
        var endpoint = composite.Host.Device.GetInterface(UsbClass.Hid).GetEndpoint(TransferType.Interrupt, UsbDirection.In);
        var report = new byte[4];
        for (var i = 0; i < Rounds; i++)
        {
            var reading = composite.Host.ReadAsync(endpoint, buffer.AsMemory(0, endpoint.MaxPacketSize));
            await mouse.SendReportAsync(report);
            await reading;
        }
    }

    [Benchmark(OperationsPerInvoke = Rounds)]
    public async Task DfuBlock4K()
    {
        const byte Download = 1, GetStatus = 3, Abort = 6, DownloadIdle = 5;
        var poll = SetupPacket.In(RequestKind.Class, RequestRecipient.Interface, GetStatus, 0, 0, 6);
        for (var i = 0; i < Rounds; i++)
        {
            await updater.Host.ControlAsync(SetupPacket.Out(RequestKind.Class, RequestRecipient.Interface, Download, i, 0, buffer.Length), buffer);
            do
            {
                await updater.Host.ControlAsync(poll, status);
            }
            while (status[0] == 0 ? status[4] != DownloadIdle : throw new InvalidOperationException("The download failed."));
        }

        await updater.Host.ControlOutAsync(SetupPacket.Out(RequestKind.Class, RequestRecipient.Interface, Abort, 0, 0));
    }

    private (HostEndpoint ToHost, HostEndpoint FromHost) BulkPair(UsbClass usbClass)
    {
        var found = composite.Host.Device.GetInterface(usbClass);
        return (found.BulkIn, found.BulkOut);
    }

    private async Task CommandsAsync(bool reads)
    {
        var (toHost, fromHost) = BulkPair(UsbClass.MassStorage);
        var command = new byte[DiskCommand.Length];
        DiskCommand.Write(command, reads ? UsbDirection.In : UsbDirection.Out, 1 << 20, buffer.Length);
        for (var i = 0; i < Rounds; i++)
        {
            await composite.Host.WriteAsync(fromHost, command);
            await (reads ? composite.Host.ReadAsync(toHost, buffer) : composite.Host.WriteAsync(fromHost, buffer));
            await composite.Host.ReadAsync(toHost, status);
            DiskCommand.Check(status);
        }
    }
}
