using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Usbp.Serial.Tests;

public sealed class TerminalTests
{
    [Fact]
    public void The_structures_have_the_kernels_sizes() => Assert.Equal((44, 8), (Unsafe.SizeOf<Termios>(), Unsafe.SizeOf<Libc.PollEntry>()));

    [LinuxFact]
    public async Task A_pty_is_raw_and_survives_being_closed_and_reopened()
    {
        using var pty = PtyLine.Open();
        byte[] everyByte = [.. Enumerable.Range(0, 256).Select(value => (byte)value)];
        for (var opening = 0; opening < 3; opening++)
        {
            await pty.WriteAsync(everyByte);
            await using var terminal = Lines.OpenTerminal(pty.Path);

            Assert.Equal(everyByte, await terminal.ReceiveAsync(256));
            await Lines.AssertCarriesAsync(terminal, pty, [.. everyByte.Reverse()]);
        }
    }

    [LinuxFact]
    public async Task A_pty_loses_nothing_when_either_side_is_late()
    {
        using var pty = PtyLine.Open();
        var data = Lines.Noise(500_000);
        var writing = pty.WriteAsync(data).AsTask();
        Assert.False(writing.IsCompleted);

        await using var terminal = Lines.OpenTerminal(pty.Path);
        Lines.AssertSame(data, await terminal.ReceiveAsync(data.Length));

        writing = terminal.WriteAsync(data).AsTask();
        await Wait.UntilAsync(() => pty.BytesToRead == 65536);
        Lines.AssertSame(data, await pty.ReceiveAsync(data.Length));
        await writing.SoonAsync();
    }

    [LinuxFact]
    public async Task A_pty_shows_the_baud_rate_to_stty()
    {
        using var pty = PtyLine.Open();

        await pty.ConfigureAsync(new() { BaudRate = 115200 });

        using var stty = Process.Start(new ProcessStartInfo("stty", ["-F", pty.Path, "speed"]) { RedirectStandardOutput = true });
        Assert.Equal("115200\n", await stty.StandardOutput.ReadToEndAsync().SoonAsync());
    }

    [LinuxFact]
    public void A_link_lasts_as_long_as_its_pty_and_is_not_taken_from_it()
    {
        using var folder = new TempFolder();
        using (var pty = PtyLine.Open(folder["tty"]))
        {
            Assert.Contains("in use", Assert.Throws<ResourceBusyException>(() => PtyLine.Open(folder["tty"])).Message);
            Assert.Equal(pty.Path, new FileInfo(folder["tty"]).LinkTarget);
        }

        Assert.Empty(Directory.GetFileSystemEntries(folder.Path));
    }

    [LinuxFact]
    public void A_stale_link_is_replaced_even_if_its_number_has_been_reused()
    {
        using var folder = new TempFolder();
        using var younger = PtyLine.Open();
        File.CreateSymbolicLink(folder["gone"], "/dev/pts/999999");
        File.CreateSymbolicLink(folder["reused"], younger.Path).LastWriteTimeUtc = DateTime.UtcNow.AddHours(-1);

        foreach (var link in new[] { folder["gone"], folder["reused"] })
        {
            using var pty = PtyLine.Open(link);
            Assert.Equal(pty.Path, new FileInfo(link).LinkTarget);
        }
    }

    [LinuxFact]
    public void A_link_never_replaces_or_removes_anything_else()
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["file"], "mine");
        Directory.CreateDirectory(folder["folder"]);
        File.CreateSymbolicLink(folder["link"], folder["file"]);
        File.CreateSymbolicLink(folder["dangling"], folder["nothing"]);

        foreach (var name in new[] { "file", "folder", "link", "dangling" })
        {
            Assert.Contains("left alone", Assert.Throws<UsbpException>(() => PtyLine.Open(folder[name])).Message);
        }

        Assert.Contains("folder does not exist", Assert.Throws<UsbpException>(() => PtyLine.Open(folder["no/tty"])).Message);
        using (PtyLine.Open(folder["taken"]))
        {
            File.Move(folder["link"], folder["taken"], overwrite: true);
        }

        Assert.Equal("mine", File.ReadAllText(folder["taken"]));
    }

    [LinuxFact]
    public async Task A_serial_port_carries_bytes_is_locked_and_reports_its_loss()
    {
        using var pty = PtyLine.Open();
        using var port = SerialPortLine.Open(pty.Path);

        await Lines.AssertCarriesAsync(port, pty, Lines.Noise(100_000));
        await Lines.AssertCarriesAsync(pty, port, Lines.Noise(100_000));
        Assert.Throws<ResourceBusyException>(() => SerialPortLine.Open(pty.Path));
        await pty.DisposeAsync();

        Assert.Contains("stopped working", (await Assert.ThrowsAsync<IOException>(() => port.ReceiveAsync(1))).Message);
        Assert.Equal(ModemInputs.None, port.Inputs);
    }

    [LinuxFact]
    public void What_is_not_a_serial_port_is_named_and_left_alone()
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["file"], "mine");

        Assert.Contains($"'{folder["file"]}' is not a working serial port", Assert.Throws<UsbpException>(() => SerialPortLine.Open(folder["file"])).Message);
        Assert.Contains($"Cannot open the serial port '{folder["none"]}'", Assert.Throws<UsbpException>(() => SerialPortLine.Open(folder["none"])).Message);
        Assert.Equal("mine", File.ReadAllText(folder["file"]));
    }
}
