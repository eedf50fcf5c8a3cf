using System.Net;

namespace Usbp.Plugins.Hid.Tests;

[Collection(LinuxGuest.Collection)]
public sealed class GuestTests(LinuxGuest guest)
{
    // Linux's key codes, as evdev gives them, for the rows of a US keyboard.
    private static readonly (int First, string Plain, string Shifted)[] Rows =
    [
        (2, "1234567890-=\b\tqwertyuiop[]\n", "!@#$%^&*()_+\b\tQWERTYUIOP{}\n"),
        (30, "asdfghjkl;'`", "ASDFGHJKL:\"~"),
        (43, @"\zxcvbnm,./", "|ZXCVBNM<>?"),
        (57, " ", " "),
    ];

    [GuestFact]
    public async Task Linux_uses_a_keyboard_a_mouse_and_a_custom_device_at_once()
    {
        var (keyboard, mouse, panel) = (new HidDriver(), new HidDriver(new() { Kind = HidKind.Mouse }), new HidDriver(Samples.Custom));
        var controller = new UsbIpController(new() { Listen = new(IPAddress.Loopback, 0) });
        await using var device = new UsbDevice(controller);
        await device.ChangeAsync(change => Array.ForEach([panel, mouse, keyboard], driver => change.Add(driver)));
        await device.StartAsync();
        await guest.DetachAllAsync();
        await guest.RunAsync("modprobe -a evdev usbhid hid-generic; dmesg --clear");
        var path = await guest.AttachAsync(controller.EndPoint.Port);
        var interfaces = device.Plan.Selected.Select(driver => $"{path}/*:1.{driver.Interfaces[0]}").ToList();

        await Task.WhenAll(CheckKeyboardAsync(keyboard, interfaces[0]), CheckMouseAsync(mouse, interfaces[1]), CheckPanelAsync(panel, interfaces[2]));

        await guest.AssertKernelLogCleanAsync();
        await guest.DetachAllAsync();
    }

    private async Task CheckKeyboardAsync(HidDriver driver, string usbInterface)
    {
        var text = string.Concat(Enumerable.Range(' ', 95).Select(code => (char)code)) + "\t\n";

        // The script lights Caps Lock once it is listening, and ends at Escape.
        var reading = ReadEventsAsync(usbInterface, "os.write(node, struct.pack('llHHi', 0, 0, 0x11, 1, 1))", last: "1, 1, 1");
        await Wait.UntilAsync(() => driver.Keyboard.Leds.HasFlag(KeyboardLeds.CapsLock) || reading.IsCompleted);
        await Task.WhenAny(driver.Keyboard.TypeAsync(text + "\e"), reading);

        // Shift comes in the same report as its key, and Linux passes it on first.
        var (typed, shift) = ("", false);
        foreach (var (_, code, value) in (await reading).SkipLast(1).Where(change => change.Type == 1))
        {
            shift = code == 42 ? value != 0 : shift;
            if (code != 42 && value == 1)
            {
                var (first, plain, shifted) = Rows.Last(row => row.First <= code);
                typed += (shift != char.IsLetter(plain[code - first]) ? shifted : plain)[code - first];
            }
        }

        Assert.Equal(text, typed);
    }

    private async Task CheckMouseAsync(HidDriver driver, string usbInterface)
    {
        // Linux polls a mouse only once it is open, and what is sent before that must not be lost.
        var reading = ReadEventsAsync(usbInterface, "", last: "1, 0x111, 0");
        await Task.WhenAny(driver.Mouse.MoveAsync(300, -40), reading);
        await Task.WhenAny(driver.Mouse.ScrollAsync(2), reading);
        await Task.WhenAny(driver.Mouse.ClickAsync(MouseButtons.Right), reading);

        var events = await reading;
        Assert.Equal([300, -40, 2], new[] { 0, 1, 8 }.Select(axis => events.Where(change => (change.Type, change.Code) == (2, axis)).Sum(change => change.Value)));
        Assert.Equal([(1, 0x111, 1), (1, 0x111, 0)], events.Where(change => change.Type == 1));
    }

    private async Task CheckPanelAsync(HidDriver driver, string usbInterface)
    {
        var output = new TaskCompletionSource<byte[]>(TaskCreationOptions.RunContinuationsAsynchronously);
        driver.ReportReceived += (_, report) => output.SetResult(report.Data.ToArray());
        driver.SetFeatureReport([5, 0xAB, 0xCD]);
        var reading = RunPythonAsync($"{usbInterface}/*/hidraw/hidraw*", "/dev", """
            os.write(node, bytes([4, *range(1, 128)]))
            feature = bytearray([5, 0, 0])
            fcntl.ioctl(node, 0xC0034807, feature)  # HIDIOCGFEATURE
            print(feature.hex(), os.read(node, 4096).hex(), os.read(node, 4096).hex())
            """);

        await Task.WhenAny(output.Task, reading);
        await Task.WhenAny(driver.SendReportAsync(Samples.Report(2, 64)).AsTask(), reading);
        await Task.WhenAny(driver.SendReportAsync(Samples.Report(3, 100)).AsTask(), reading);

        Assert.Equal($"05abcd {Convert.ToHexStringLower(Samples.Report(2, 64))} {Convert.ToHexStringLower(Samples.Report(3, 100))}", (await reading).Trim());
        Assert.Equal(Samples.Report(4, 128), await output.Task);
    }

    private async Task<List<(int Type, int Code, int Value)>> ReadEventsAsync(string usbInterface, string whenListening, string last)
    {
        // Grabbing keeps the keys from the guest's console.
        var output = await RunPythonAsync($"{usbInterface}/*/input/input*/event*", "/dev/input", $"""
            fcntl.ioctl(node, 0x40044590, 1)  # EVIOCGRAB
            {whenListening}
            events = []
            while ({last}) not in events:
                events += [event[2:] for event in struct.iter_unpack('llHHi', os.read(node, 24 * 256))]
            print(*(number for event in events[:events.index(({last})) + 1] for number in event))
            """);
        return [.. output.Split().Where(word => word != "").Select(int.Parse).Chunk(3).Select(change => (change[0], change[1], change[2]))];
    }

    private Task<string> RunPythonAsync(string sysfsPattern, string nodeFolder, string code) => guest.RunAsync($"""
        wait_for 'node={nodeFolder}/$(basename {sysfsPattern}); test -c "$node"'
        /usr/bin/python3 -S - "$node" <<'END'
        import fcntl, os, struct, sys
        node = os.open(sys.argv[1], os.O_RDWR)
        {code}
        END
        """);
}
