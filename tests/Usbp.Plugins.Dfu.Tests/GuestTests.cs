using System.Net;

namespace Usbp.Plugins.Dfu.Tests;

[Collection(LinuxGuest.Collection)]
public sealed class GuestTests(LinuxGuest guest)
{
    private readonly string shared = guest.CreateSharedFolder();

    [GuestFact]
    public async Task Dfu_util_lists_downloads_and_uploads_named_targets()
    {
        using var folder = new TempFolder();
        var file = new FileFirmwareTarget(folder["fw.bin"], new() { Name = "root fs" });
        await using var device = await AttachAsync(new DfuDriver(new MemoryFirmwareTarget(), file));
        await File.WriteAllBytesAsync(Path.Combine(shared, "odd"), Images.Of(70_001));
        await File.WriteAllBytesAsync(Path.Combine(shared, "exact"), Images.Of(8192));

        var output = await RunAsync("""
            dfu-util --list
            dfu-util -a 0 -D exact
            dfu-util -a 'root fs' -D odd
            dfu-util -a firmware -U exact.back
            dfu-util -a 1 -U odd.back
            cmp exact exact.back
            cmp odd odd.back
            """);

        Assert.Matches("Found DFU: .*alt=0, name=\"firmware\"", output);
        Assert.Matches("Found DFU: .*alt=1, name=\"root fs\"", output);
        Assert.Contains("transfer size 4096", output, StringComparison.Ordinal);
        Assert.Equal(Images.Of(70_001), await File.ReadAllBytesAsync(file.Path));
        await guest.AssertKernelLogCleanAsync();
    }

    [GuestFact]
    public async Task Dfu_util_fails_when_an_image_is_too_large_or_rejected()
    {
        var options = new FirmwareTargetOptions { MaxSize = 5000, Validate = (_, _) => throw new InvalidDataException("Bad checksum.") };
        var target = new MemoryFirmwareTarget(options) { Image = Images.Of(777) };
        await using var device = await AttachAsync(new DfuDriver(target));

        var output = await RunAsync("""
            head -c 5001 /dev/zero > large
            head -c 5000 /dev/zero > bad
            not dfu-util -D large
            not dfu-util -D bad
            dfu-util -U old
            """);

        Assert.Matches(@"(?s)dfuERROR, status\(8\).*dfuERROR, status\(7\)", output);
        Assert.DoesNotContain("Done!", output, StringComparison.Ordinal);
        Assert.Equal(Images.Of(777), await File.ReadAllBytesAsync(Path.Combine(shared, "old")));
    }

    [GuestFact]
    public async Task Dfu_util_goes_from_run_time_mode_to_a_download_and_back_on_one_connection()
    {
        var target = new MemoryFirmwareTarget();
        await using var device = await AttachAsync(new DfuDriver(new DfuOptions { Mode = DfuMode.Runtime }, target), new Neighbour());
        await File.WriteAllBytesAsync(Path.Combine(shared, "new"), Images.Of(12_345));

        // It looks for DFU mode only once, so a busy machine needs more than its 5 s.
        // After a reset that changes the device, version 0.11 exits with libusb's "not found".
        var output = await RunAsync("""
            dfu-util --detach-delay 8 -D new
            dfu-util -U back --reset || [[ $? == 251 ]]
            wait_for 'dfu-util --list | grep -q "Found Runtime"'
            """);

        Assert.Matches(@"(?s)appIDLE.*Resetting USB.*dfuIDLE.*Done!", output);
        Assert.Equal(Images.Of(12_345), target.Image.ToArray());
        Assert.Equal((2, 1), (device.Plan.Selected.Count, device.GetStatus().Connects));
    }

    [GuestFact]
    public async Task Dfu_util_succeeds_though_the_device_turns_into_something_else_at_once()
    {
        await using var device = await AttachAsync(new DfuDriver(new DfuOptions { Then = "next" }));
        device.PersonalityRequested += (_, _) => device.ChangeAsync(change => change.Replace("dfu", new Neighbour()));

        var output = await RunAsync("head -c 100 /dev/zero > new; dfu-util -D new");

        Assert.Contains("Done!", output, StringComparison.Ordinal);
        await Wait.UntilAsync(() => device.GetStatus().Connects == 2);
    }

    private Task<string> RunAsync(string script) => guest.RunAsync($"cd {LinuxGuest.Quote(shared)}\n{script}");

    private async Task<UsbDevice> AttachAsync(params InterfaceDriver[] drivers)
    {
        var controller = new UsbIpController(new() { Listen = new(IPAddress.Loopback, 0) });
        var device = new UsbDevice(controller);
        await device.ChangeAsync(change => Array.ForEach(drivers, driver => change.Add(driver)));
        await device.StartAsync();
        await guest.DetachAllAsync();
        await guest.ClearKernelLogAsync();
        await guest.AttachAsync(controller.EndPoint.Port);
        return device;
    }
}
