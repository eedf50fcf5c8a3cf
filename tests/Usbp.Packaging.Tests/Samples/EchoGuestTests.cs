using Echo;

namespace Usbp.Packaging.Tests;

[Collection(LinuxGuest.Collection)]
public sealed class EchoGuestTests(LinuxGuest guest)
{
    [GuestFact]
    public async Task The_pyusb_script_gets_its_text_back_from_the_dropped_plugin()
    {
        using var folder = new TempFolder();
        File.Copy(typeof(EchoDriver).Assembly.Location, folder["Echo.dll"]);

        // A second vendor interface, so that the script has to find the right one.
        await using var served = await ServedDevice.StartAsync(
            "usbp", folder.Path, "run", "zero", "--plugins", folder.Path, "--listen", ServedDevice.AnyPort, "--socket", folder["control"]);
        var script = LinuxGuest.Quote(Path.Combine(Repository.Root, "samples", "Echo", "echo.py"));
        await guest.ClearKernelLogAsync();
        await guest.AttachAsync(served.Port);

        foreach (var text in new[] { new string('x', 1024), "grüße " + string.Join(',', Enumerable.Range(0, 1000)) })
        {
            Assert.Equal(text, (await guest.RunAsync($"/usr/bin/python3 {script} {LinuxGuest.Quote(text)}")).TrimEnd());
        }

        await guest.AssertKernelLogCleanAsync();
        await guest.DetachAllAsync();
    }
}
