using System.Net;
using Usbp.Controllers;
using Usbp.Engine;
using static Usbp.Composition.Tests.Devices;

namespace Usbp.Composition.Tests;

[Collection(LinuxGuest.Collection)]
public sealed class LinuxEnumerationTests(LinuxGuest guest)
{
    private const string Product = "Δίσκος 磁盘 💾";

    /// <summary>Every transfer type, both sizes of periodic endpoint, an association, and all that goes into a BOS.</summary>
    private static readonly Driver Rich = new("rich", driver =>
    {
        var first = driver.AddInterface(UsbClass.Vendor, name: "First");
        var second = driver.AddInterface(UsbClass.Vendor);
        first.AddInterruptIn(8, 10 * Millisecond);
        if (driver.Controller.SupportsAlternateSettings)
        {
            first.AddAlternate("Wide").AddInterruptIn(2500, Millisecond);
            second.AddAlternate().AddIsochronousOut(3072, Millisecond / 8, IsochronousOptions.Adaptive);
        }

        driver.UseWinUsb(Guid.Empty);
        driver.UseWebUsb(new("https://example.com/setup"));
        driver.AddDeviceCapability(4, new byte[17]);
    });

    [GuestTheory]
    [InlineData("pxa250", "12", true)]
    [InlineData("generic", "480", false)]
    [InlineData("generic", "480", true)]
    [InlineData("dwc3", "5000", true)]
    public async Task Linux_lsusb_and_usbtest_find_no_fault_in_the_descriptors(string profile, string speed, bool rich)
    {
        var controller = new UsbIpController(new() { Listen = new(IPAddress.Loopback, 0) }, ControllerProfiles.Load(profile));
        await using var device = new UsbDevice(controller, new() { Identity = new() { Product = Product } });
        await device.AddAsync(new Described(Vendor("pair", added => _ = (added.AddBulkIn(), added.AddBulkOut()))), "pair");
        if (rich)
        {
            await device.AddAsync(new Described(Rich), "rich");
        }

        await device.StartAsync();
        Assert.Empty(device.Plan.Omitted);
        await guest.DetachAllAsync();
        await guest.RunAsync("modprobe usbtest vendor=0x1209 product=0x0001 realworld=0");
        await guest.ClearKernelLogAsync();
        var path = await guest.AttachAsync(controller.EndPoint.Port);

        Assert.Equal($"{speed}\n{Product}\n{device.Plan.Identity.SerialNumber}", (await guest.RunAsync($"cd {path}; cat speed product serial")).Trim());
        await guest.RunAsync($"/usr/bin/python3 {LinuxGuest.Quote(Path.Combine(Repository.Root, "tests/guest/usbtest.py"))} --device {path} --iterations 1 9");
        var listing = await guest.RunAsync("lsusb -v -d 1209:0001");
        Assert.DoesNotMatch("(?i)warning|unrecognized|invalid|bad |junk|can't|cannot|couldn't", listing);
        Assert.Equal(rich, listing.Contains("https://example.com/setup", StringComparison.Ordinal));
        Assert.Equal(rich, listing.Contains("Interface Association", StringComparison.Ordinal));

        // The kernel's parser reports each thing that it mends on a line that names the configuration.
        Assert.DoesNotMatch(@"(?i)config \d|companion|BOS", await guest.ReadKernelLogAsync());

        // vhci-hcd says this of every full-speed device.
        await guest.AssertKernelLogCleanAsync();
        await guest.DetachAllAsync();
    }

    private sealed class Described(Driver source) : InterfaceDriver
    {
        public override void Describe(DriverBuilder driver) => source.Describe(driver);
    }
}
