using Usbp.Engine;
using Usbp.Testing;

namespace Usbp.Controllers.Tests;

public sealed class CapturedConformance : ControllerConformance
{
    protected override UsbController CreateController() => new CaptureController(new InMemoryController(), Stream.Null);

    protected override UsbHost CreateHost(UsbController started) => new((InMemoryController)((CaptureController)started).Inner);
}

public sealed class CaptureTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    /// <summary>It boots no guest, but needs tshark, which is installed with the guest.</summary>
    [GuestFact]
    public async Task Tshark_decodes_every_transfer_type_even_when_the_descriptors_were_never_asked_for()
    {
        var inner = new InMemoryController();
        await using (var device = await StartAsync(new CaptureController(inner, folder["a.pcapng"])))
        {
            await using var host = new UsbHost(inner);
            await host.ResetAsync();
            await host.AddressAsync(default);
            await host.SetConfigurationAsync(1);
            await host.EnumerateAsync();
            await host.WriteAsync(host.Device.Interfaces[0].BulkOut, new byte[] { 0xCA, 0xFE, 0x01 });
            await host.SetInterfaceAsync(1, 1);
            await host.WriteIsochronousAsync(host.Device.GetSetting(1, 1).GetEndpoint(TransferType.Isochronous, UsbDirection.Out), [[0xBE, 0xEF]]);
            await Wait.UntilAsync(() => device.GetStatus().Drivers[0].Endpoints.Sum(endpoint => endpoint.Bytes) == 5);
        }

        using var tshark = ChildProcess.Start("tshark", ["-r", folder["a.pcapng"], "-T", "fields", "-e", "_ws.col.Info", "-e", "usb.capdata", "-e", "usb.iso.data", "-e", "_ws.malformed"]);
        await tshark.WaitForExitAsync();
        var lines = tshark.StandardOutput.Split('\n').Select(line => string.Join(' ', line.Split('\t', StringSplitOptions.RemoveEmptyEntries))).ToList();

        Assert.Equal(["GET DESCRIPTOR Request DEVICE", "GET DESCRIPTOR Response DEVICE", "GET DESCRIPTOR Request CONFIGURATION"], lines[2..5]);
        Assert.Contains("URB_BULK out cafe01", lines);
        Assert.Contains("URB_ISOCHRONOUS out beef", lines);
        Assert.DoesNotContain("Malformed", tshark.StandardOutput);
    }

    [Fact]
    public async Task Only_an_earlier_capture_is_overwritten()
    {
        await File.WriteAllTextAsync(folder["disk.img"], "precious");
        await (await StartAsync(new CaptureController(new InMemoryController(), folder["a.pcapng"]))).DisposeAsync();
        await (await StartAsync(new CaptureController(new InMemoryController(), folder["a.pcapng"]))).DisposeAsync();

        var failure = await Assert.ThrowsAsync<UsbpException>(() => StartAsync(new CaptureController(new InMemoryController(), folder["disk.img"])));

        Assert.Contains("is not a capture", failure.Message);
        Assert.Equal("precious", await File.ReadAllTextAsync(folder["disk.img"]));
        Assert.Equal(48, new FileInfo(folder["a.pcapng"]).Length);
    }

    [Fact]
    public async Task The_device_goes_on_when_the_capture_fails()
    {
        var (inner, log, output) = (new InMemoryController(), new LogLines(), new Moq.Mock<MemoryStream> { CallBase = true });
        output.Setup(stream => stream.Flush()).Throws(new IOException("No space left on device"));
        await using var device = await StartAsync(new CaptureController(inner, output.Object), log);
        await using var host = new UsbHost(inner);

        Assert.Equal(512, await host.ReadAsync((await host.EnumerateAsync()).Interfaces[0].BulkIn, new byte[512]));
        Assert.Single(log.Lines, line => line.Contains("The capture has stopped, and the device goes on: No space left"));
    }

    private static async Task<UsbDevice> StartAsync(UsbController controller, LogLines log = null)
    {
        var device = new UsbDevice(controller, loggerFactory: log);
        await device.AddAsync(new StreamDriver());
        await device.StartAsync();
        return device;
    }
}
