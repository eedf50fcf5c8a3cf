using System.Security.Cryptography;
using Xunit.Abstractions;

namespace Usbp.Cli.Tests;

[Collection(LinuxGuest.Collection)]
public sealed class AttachGuestTests(LinuxGuest guest, ITestOutputHelper output) : GuestTest(guest, output)
{
    private const string AnyDevice = "/sys/devices/platform/vhci_hcd.0/usb*/[0-9]*-[1-9]*";
    private const string NoDevice = $"wait_for '! compgen -G \"{AnyDevice}\" >/dev/null'";

    [GuestFact]
    public async Task With_no_manual_attach_an_updater_becomes_a_disk_by_commands_and_then_by_itself()
    {
        var (usbp, port) = await RunAsync("dfu:image=first.bin");
        var server = Guest.Expose(port);
        var shared = Guest.CreateSharedFolder();
        var firmware = RandomNumberGenerator.GetBytes(10_001);
        await File.WriteAllBytesAsync(Path.Combine(shared, "new.bin"), firmware);
        var update = $"{WaitForClass("fe")}; dfu-util --download {shared}/new.bin";
        var useDisk = $"{WaitForClass("08")}; {Mount("$device")}; echo hello >/mnt/disk/a.txt; umount /mnt/disk";

        using var end = new CancellationTokenSource();
        var attach = Guest.TryRunAsync(
            $"modprobe vhci-hcd; echo $$ >{shared}/pid; exec dotnet {LinuxGuest.Quote(UsbpProcess.Program)}.dll attach {server}", cancellationToken: end.Token);
        try
        {
            Assert.Contains($"usbip://{server}/1-1", await Guest.RunAsync($"{update}; usbip port"));
            Assert.Equal(firmware, await File.ReadAllBytesAsync(Folder["first.bin"]));
            (await UsbpAsync("remove dfu")).Succeeded();
            await Guest.RunAsync(NoDevice);
            (await UsbpAsync("add mass")).Succeeded();
            await Guest.RunAsync(useDisk);

            await StopAsync(usbp);
            await File.WriteAllTextAsync(Folder["a.json"], """{ "drivers": ["dfu:image=second.bin,then=disk"], "personalities": { "disk": ["mass"] } }""");
            await RunAsync("--config a.json", port);
            await Guest.RunAsync($"{update}; {useDisk}");
            Assert.Equal(firmware, await File.ReadAllBytesAsync(Folder["second.bin"]));

            await Guest.RunAsync($"kill $(cat {shared}/pid); {NoDevice}");
            var result = await attach;
            Assert.True(result.ExitCode == 0, result.Output);
            Assert.Equal(5, result.Output.Split("Attached 1-1").Length);
            await Guest.RunAsync("not compgen -G '/run/vhci_hcd/port0'");
        }
        finally
        {
            await end.CancelAsync();
        }
    }

    /// <summary>A script that waits for a device with an interface of this class, and sets <c>$device</c>.</summary>
    private static string WaitForClass(string code) =>
        $"wait_for 'found=$(grep -ls {code} {AnyDevice}/*:*/bInterfaceClass)'; device=${{found%/*/*}}; wait_for test -e $device/driver";
}
