using Echo;
using Usbp.Controllers;
using Usbp.Testing;

namespace Usbp.Packaging.Tests;

public sealed class EchoTests
{
    [Fact]
    public async Task What_is_written_comes_back()
    {
        await using var test = await TestDevice.StartAsync(new EchoDriver());
        var echo = test.Host.Device.GetInterface(UsbClass.Vendor);

        await test.Host.WriteAsync(echo.BulkOut, "hello"u8.ToArray());

        var reply = new byte[512];
        var length = await test.Host.ReadAsync(echo.BulkIn, reply);
        Assert.Equal("hello"u8.ToArray(), reply[..length]);
    }

    [Fact]
    public async Task It_follows_chapter_9_on_every_controller()
    {
        foreach (var controller in ControllerProfiles.All)
        {
            Assert.Empty(await Chapter9Check.RunAsync(new EchoDriver(), new TestDeviceOptions { Capabilities = controller }));
        }
    }

    [Fact]
    public async Task A_reset_forgets_the_packet_that_was_on_its_way_back()
    {
        await using var test = await TestDevice.StartAsync(new EchoDriver());
        var echo = test.Host.Device.GetInterface(UsbClass.Vendor);

        test.Host.InjectFault(HostFault.Reset, echo.BulkOut, afterBytes: 512);
        await Assert.ThrowsAsync<TransferException>(async () => await test.Host.WriteAsync(echo.BulkOut, new byte[2048]));

        await test.Host.WriteAsync(echo.BulkOut, "again"u8.ToArray());
        Assert.Equal(5, await test.Host.ReadAsync(echo.BulkIn, new byte[512]));
        Assert.Null(test.Device.GetStatus().Drivers[0].Fault);
    }

    [Fact]
    public void The_whole_driver_is_at_most_40_lines()
    {
        var files = Directory.GetFiles(Path.Combine(Repository.Root, "samples", "Echo"), "*.cs");

        Assert.InRange(files.SelectMany(File.ReadLines).Count(), 1, 40);
    }
}
