using System.Net;
using System.Text;

namespace Usbp.Userland.Tests;

/// <summary>The sample that proves the protocol's document. Preparing the guest is what installs Python.</summary>
[Collection(LinuxGuest.Collection)]
public sealed class PythonSampleTests(LinuxGuest guest)
{
    [GuestFact]
    public async Task The_sample_serves_a_host_is_told_when_it_is_left_out_and_leaves_when_it_is_killed()
    {
        await using var rig = await Rig.WithBystanderAsync();
        using var sample = StartSample(rig.SocketPath);
        await sample.WaitForLineAsync("selected");
        await rig.SettleAsync();
        await AssertShoutsAsync(rig.Host, new string('a', 1024), count: 1);

        await rig.Device.AddAsync(new Plugins.Upftdi.FtdiDriver());
        await sample.WaitForLineAsync("left out: " + rig.Device.Plan.Omitted.Single(driver => driver.Name == "shout").Reason);
        await rig.Test.ChangeAsync(change => change.Remove("upftdi"));
        await AssertShoutsAsync(rig.Host, "back again", count: 2);
        sample.Send(Signal.Kill);

        await rig.Log.WaitForAsync("shout is gone");
        await rig.AssertOnlyTheBystanderIsLeftAsync();
        using var again = StartSample(rig.SocketPath);
        await again.WaitForLineAsync("selected");
        await rig.Device.RemoveAsync("shout");
        Assert.Equal(0, await again.WaitForExitAsync());
        Assert.Contains("closed: it was removed from the device", again.Output, StringComparison.Ordinal);
    }

    [GuestFact]
    public async Task Linux_talks_to_the_sample_and_sees_it_unplug_when_it_is_killed()
    {
        using var folder = new TempFolder();
        var controller = new UsbIpController(new() { Listen = new(IPAddress.Loopback, 0) });
        await using var device = new UsbDevice(controller);
        await device.StartAsync();
        await using var server = new UserlandServer(device.Controller, client => device.AddAsync(client, client.Name));
        server.Listen(folder["socket"]);
        using var sample = StartSample(folder["socket"]);
        await sample.WaitForLineAsync("selected");
        var path = await guest.AttachAsync(controller.EndPoint.Port);

        var output = await guest.RunAsync("/usr/bin/python3 -c " + LinuxGuest.Quote("""
            import usb.core
            device = usb.core.find(idVendor=0x1209, idProduct=1)
            to_device, to_host = device[0][(0, 0)]
            for message in b"hello from linux", b"x" * 4096:
                to_device.write(message, 60000)
                if len(message) % to_device.wMaxPacketSize == 0:
                    to_device.write(b"", 60000)
                assert bytes(to_host.read(16384, 60000)) == message.upper()
            print("messages:", bytes(device.ctrl_transfer(0xC1, 1, 0, 0, 4, 60000)).hex())
            """));
        sample.Send(Signal.Kill);

        Assert.Contains("messages: 02000000", output, StringComparison.Ordinal);
        await guest.RunAsync($"wait_for test ! -e {path}");
        await guest.DetachAllAsync();
    }

    private static ChildProcess StartSample(string socket) =>
        ChildProcess.Start("python3", "-I", "-S", Path.Combine(Repository.Root, "samples/userland/shout.py"), socket);

    private static async Task AssertShoutsAsync(UsbHost host, string text, byte count)
    {
        var shout = host.Device.Interfaces.Single(each => each.Name == "Shout");
        var buffer = new byte[4096];

        await host.WriteMessageAsync(shout.BulkOut, Encoding.ASCII.GetBytes(text));

        Assert.Equal(text.ToUpperInvariant(), Encoding.ASCII.GetString(buffer, 0, await host.ReadAsync(shout.BulkIn, buffer)));
        Assert.Equal([count, 0, 0, 0], await host.ControlInAsync(SetupPacket.In(RequestKind.Vendor, RequestRecipient.Interface, 1, 0, shout.Number, 4)));
    }
}
