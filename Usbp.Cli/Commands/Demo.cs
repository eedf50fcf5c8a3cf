using System.Diagnostics;
using System.Security.Cryptography;
using Usbp.Controllers;
using Usbp.Engine;
using Usbp.Plugins.Cdcef;
using Usbp.Plugins.Dfu;
using Usbp.Plugins.Mass;
using Usbp.Testing;

namespace Usbp.Cli;

/// <summary><c>usbp demo</c>: a device and a host in this process. Each line that it prints is what the host saw.</summary>
internal sealed class Demo(Printer printer)
{
    private const int FirmwareBytes = 100_000;
    private const int Block = 2048;
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    public async Task RunAsync()
    {
        using var deadline = new CancellationTokenSource(Patience);
        var firmware = new MemoryFirmwareTarget();
        printer.Heading("1. The device starts as a firmware updater (DFU)");
        await using (var running = await TestDevice.StartAsync(new DfuDriver(firmware)))
        {
            Show(running.Host);
            await UpdateAsync(running.Host, firmware, deadline.Token);

            printer.Heading("2. It transforms into a disk plus Ethernet");
            var clock = Stopwatch.StartNew();
            await running.ChangeAsync(BecomeDiskAndEthernet, deadline.Token);
            printer.Line($"  The host saw it unplug, and had enumerated it again after {clock.ElapsedMilliseconds} ms.");
            Show(running.Host);
            await UseDiskAsync(running.Host, deadline.Token);
            await PingAsync(running.Host, deadline.Token);
        }

        await ShowOmissionAsync();
        printer.Heading("Next, serve a disk to a real host: usbp run mass:image=disk.img,size=64M");
    }

    private static void BecomeDiskAndEthernet(DeviceChange change)
    {
        change.RemoveAll();
        change.Add(new MassStorageDriver());
        change.Add(new EthernetDriver());
    }

    private static void Require(bool holds, string otherwise) => _ = holds ? 0 : throw new UsbpException($"The demo failed: {otherwise}.");

    private void Show(UsbHost host)
    {
        var interfaces = host.Device.Interfaces.Where(one => one.AlternateSetting == 0).Select(one => $"{one.Class.Class} ({one.Class})");
        printer.Line($"  The host finds {host.Device.Identity.VendorId:x4}:{host.Device.Identity.ProductId:x4} with {string.Join(", ", interfaces)}.");
    }

    private async Task UpdateAsync(UsbHost host, MemoryFirmwareTarget firmware, CancellationToken deadline)
    {
        var image = RandomNumberGenerator.GetBytes(FirmwareBytes);
        var dfu = new DfuClient(host);
        await dfu.DownloadAsync(image, deadline);
        var readBack = await dfu.UploadAsync(deadline);
        Require(firmware.Image.Span.SequenceEqual(image) && readBack.SequenceEqual(image), "the firmware is not what the host sent");
        printer.Line($"  It downloads {image.Length} bytes of firmware in blocks of {dfu.BlockSize}, and uploads the same bytes.");
    }

    private async Task UseDiskAsync(UsbHost host, CancellationToken deadline)
    {
        var disk = new MassStorageClient(host);
        await disk.TestUnitReadyAsync(deadline);
        var (blocks, blockSize) = await disk.ReadCapacityAsync(deadline);
        var data = RandomNumberGenerator.GetBytes(blockSize);
        await disk.WriteAsync(Block, data, cancellationToken: deadline);
        Require((await disk.ReadAsync(Block, 1, deadline)).SequenceEqual(data), "the block is not what the host wrote");
        printer.Line($"  It writes block {Block} of the {blocks * blockSize >> 20} MiB disk, and reads the same {blockSize} bytes.");
    }

    private async Task PingAsync(UsbHost host, CancellationToken deadline)
    {
        var network = await EthernetClient.OpenAsync(host, cancellationToken: deadline);
        var lease = await network.RequestLeaseAsync(deadline);
        var time = await network.PingAsync(lease.Server, cancellationToken: deadline);
        printer.Line($"  It leases {lease.Address} by DHCP, and its ping of {lease.Server} returns in {time.TotalMilliseconds:0.0} ms.");
    }

    private async Task ShowOmissionAsync()
    {
        printer.Heading("3. Three disks plus Ethernet do not all fit a small controller (pxa250)");
        await using var running = await TestDevice.StartAsync(
            new TestDeviceOptions { Capabilities = ControllerProfiles.Pxa250 },
            new MassStorageDriver(), new MassStorageDriver(), new MassStorageDriver(), new EthernetDriver());
        Show(running.Host);
        printer.Table(running.Device.Plan.Omitted.Select(driver => new[] { $"{driver.Name} is left out:", driver.Reason }));
    }
}
