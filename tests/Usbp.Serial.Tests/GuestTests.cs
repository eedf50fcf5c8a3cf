using System.Collections.Concurrent;
using System.Net;
using Usbp.Controllers;
using Usbp.Engine;

namespace Usbp.Serial.Tests;

[Collection(LinuxGuest.Collection)]
public sealed class GuestTests(LinuxGuest guest)
{
    [GuestTheory]
    [InlineData(UsbSpeed.Full, "12")]
    [InlineData(UsbSpeed.High, "480")]
    public async Task Ftdi_sio_with_pyserial_and_then_libftdi_use_the_port(UsbSpeed speed, string megabits)
    {
        using var line = MemoryLine.CreateLoopback();
        var seen = Record(line);
        await using var device = await ServeAsync(ControllerProfiles.Generic with { MaxSpeed = speed }, new FtdiDriver(line));
        var path = await AttachAsync(device);

        await guest.RunAsync($"test $(cat {path}/speed) = {megabits}; {Script("use_pyserial.py")} ftdi $(tty_device {path})");
        AssertSaw(seen, "115200 8N1 Dtr, Rts", "57600 7E2 Dtr, Rts", "57600 7E2 Rts", "250000 8O1 Dtr, Rts",
            "250000 8O1 Dtr, Rts break", "250000 8O1 RtsCts Dtr, Rts");
        Assert.Contains("Detected FT232R", await guest.ReadKernelLogAsync());
        await guest.AssertKernelLogCleanAsync();

        seen.Clear();
        await guest.RunAsync($"{Script("use_libftdi.py")} {path}");
        AssertSaw(seen, "921600 8N1 None", "921600 7O2 None", "921600 7O2 Dtr", "921600 7O2 None");
        Assert.Null(device.GetStatus().Drivers[0].Fault);
        await guest.DetachAllAsync();
    }

    [GuestTheory]
    [InlineData("generic")]
    [InlineData("pxa250")]
    public async Task Cdc_acm_uses_two_ports_of_one_device(string profile)
    {
        using MemoryLine first = MemoryLine.CreateLoopback(), second = MemoryLine.CreateLoopback();
        ConcurrentQueue<string>[] seen = [Record(first), Record(second)];
        await using var device = await ServeAsync(ControllerProfiles.Load(profile), new AcmDriver(first), new AcmDriver(second));
        var path = await AttachAsync(device);

        await guest.RunAsync($"""
            wait_for 'test $(ls -d {path}/*/tty/ttyACM* | wc -l) = 2'
            {Script("use_pyserial.py")} acm $(for tty in {path}/*/tty/*; do echo /dev/$(basename $tty); done)
            """);

        Assert.All(seen, port => AssertSaw(port, "115200 8N1 Dtr, Rts", "57600 7E2 Dtr, Rts", "57600 7E2 Rts", "250000 8O1 Dtr, Rts break"));
        await guest.AssertKernelLogCleanAsync();
        await guest.DetachAllAsync();
    }

    [GuestFact]
    public async Task Linux_keeps_its_port_and_every_byte_across_handovers()
    {
        await using var device = await ServeAsync(ControllerProfiles.Generic, new FtdiDriver(Lines.Settings("loopback")));
        var path = await AttachAsync(device);

        var streaming = guest.RunAsync($"{Script("use_pyserial.py")} stream $(tty_device {path})");
        var handovers = 0;
        for (long moved = 0; !streaming.IsCompleted; moved = Moved(), handovers++)
        {
            await Wait.UntilAsync(() => streaming.IsCompleted || Moved() > moved + 1000);
            await device.ChangeAsync(change => change.Replace("upftdi", new FtdiDriver(Lines.Settings("loopback"))));
        }

        await streaming;
        Assert.InRange(handovers, 3, int.MaxValue);
        Assert.Equal(1, device.GetStatus().Connects);
        await guest.AssertKernelLogCleanAsync();
        await guest.DetachAllAsync();

        long Moved() => device.GetStatus().Drivers[0].Endpoints.Sum(endpoint => endpoint.Bytes);
    }

    [GuestFact]
    public async Task The_serial_port_back_end_drives_a_kernel_port_with_modem_signals()
    {
        using var plug = MemoryLine.CreateLoopback();
        var seen = Record(plug);
        await using var device = await ServeAsync(ControllerProfiles.Generic, new FtdiDriver(plug));
        var path = await AttachAsync(device);

        await guest.RunAsync($"dotnet {LinuxGuest.Quote(typeof(GuestTests).Assembly.Location)} $(tty_device {path})");

        AssertSaw(seen, "9600 8N1 None", "250000 7S2 Dtr", "250000 7S2 Rts", "250000 7S2 Rts break", "115200 8N1 RtsCts Rts",
            "9600 8N1 Rts", "115200 8N1 RtsCts Rts", "115200 8N1 None");
        await guest.DetachAllAsync();
    }

    private static string Script(string name) =>
        $"/usr/bin/python3 {LinuxGuest.Quote(Path.Combine(Repository.Root, "tests", "Usbp.Serial.Tests", "guest", name))}";

    private static ConcurrentQueue<string> Record(SerialLine line)
    {
        var seen = new ConcurrentQueue<string>();
        line.Changed += (_, _) => seen.Enqueue($"{line.Settings} {line.Outputs}{(line.IsSendingBreak ? " break" : "")}");
        return seen;
    }

    private static void AssertSaw(IEnumerable<string> seen, params string[] inOrder)
    {
        var found = seen.Aggregate(0, (count, state) => count < inOrder.Length && state == inOrder[count] ? count + 1 : count);
        Assert.True(found == inOrder.Length, $"The back end never saw '{inOrder.ElementAtOrDefault(found)}' in: {string.Join(" | ", seen)}");
    }

    private static async Task<UsbDevice> ServeAsync(ControllerCapabilities capabilities, params InterfaceDriver[] drivers)
    {
        var device = new UsbDevice(new UsbIpController(new() { Listen = new IPEndPoint(IPAddress.Loopback, 0) }, capabilities));
        await device.ChangeAsync(change => Array.ForEach(drivers, driver => change.Add(driver)));
        await device.StartAsync();
        return device;
    }

    private async Task<string> AttachAsync(UsbDevice device)
    {
        await guest.DetachAllAsync();
        await guest.ClearKernelLogAsync();
        return await guest.AttachAsync(((UsbIpController)device.Controller).EndPoint.Port);
    }
}
