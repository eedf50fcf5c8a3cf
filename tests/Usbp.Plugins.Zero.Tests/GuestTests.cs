using System.Net;

namespace Usbp.Plugins.Zero.Tests;

[Collection(LinuxGuest.Collection)]
public sealed class GuestTests(LinuxGuest guest)
{
    [GuestTheory]
    [InlineData("generic", ZeroPattern.Zeros, "", "", "23 of 23 passed")]
    [InlineData("generic", ZeroPattern.Mod63, "alt=1 pattern=1", "25 26 15 16 22 23 1 2 3 4 7 8 9 13", "14 of 14 passed")]
    [InlineData("pxa250", ZeroPattern.Zeros, "", "", "23 of 23 passed")]
    public async Task Linux_usbtest_passes(string profile, ZeroPattern pattern, string moduleParameters, string cases, string outcome)
    {
        var controller = new UsbIpController(new() { Listen = new(IPAddress.Loopback, 0) }, ControllerProfiles.Load(profile));
        await using var device = new UsbDevice(controller, new() { Identity = new() { VendorId = 0x0525, ProductId = 0xa4a0 } });
        await device.AddAsync(new ZeroDriver(new ZeroOptions { Pattern = pattern }));
        await device.StartAsync();
        await guest.DetachAllAsync();
        await guest.RunAsync($"[[ ! -d /sys/module/usbtest ]] || rmmod usbtest; modprobe usbtest {moduleParameters}");
        var path = await guest.AttachAsync(controller.EndPoint.Port);

        var output = await guest.RunAsync($"{LinuxGuest.Quote(Path.Combine(Repository.Root, "tests/guest/usbtest.py"))} --device {path} {cases}");

        Assert.Contains(outcome, output, StringComparison.Ordinal);
        var status = device.GetStatus().Drivers[0];
        Assert.Null(status.Fault);
        Assert.Equal(0, status.Counters["mismatches"]);
        await guest.DetachAllAsync();
    }
}
