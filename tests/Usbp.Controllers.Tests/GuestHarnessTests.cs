using System.Globalization;
using System.Net;
using System.Net.Sockets;

namespace Usbp.Controllers.Tests;

[Collection(LinuxGuest.Collection)]
public sealed class GuestHarnessTests(LinuxGuest guest)
{
    [GuestFact]
    public async Task The_guests_clock_runs_at_the_machines_rate()
    {
        async Task<(double Before, double Guest, double After)> ReadClocksAsync()
        {
            var before = Environment.TickCount64;
            var time = await guest.RunAsync("echo $EPOCHREALTIME");
            return (before / 1000.0, double.Parse(time, CultureInfo.InvariantCulture), Environment.TickCount64 / 1000.0);
        }

        await guest.RunAsync("true");
        var start = await ReadClocksAsync();
        await guest.RunAsync("wait_for \"((EPOCHSECONDS > $EPOCHSECONDS + 1))\"");
        var end = await ReadClocksAsync();

        // The machine's readings enclose the guest's, so a stall only widens the range.
        const double Slack = 0.1;
        Assert.InRange(end.Guest - start.Guest, end.Before - start.After - Slack, end.After - start.Before + Slack);
    }

    [GuestFact]
    public async Task A_script_runs_as_root_and_returns_both_streams()
    {
        Assert.Equal("0\né it's\n", await guest.RunAsync($"id -u; echo {LinuxGuest.Quote("é it's")} >&2"));
    }

    [GuestTheory]
    [InlineData("exit 3", 3)]
    [InlineData("false | true; echo unreachable", 1)]
    [InlineData("not true; echo unreachable", 1)]
    [InlineData("not misspelt 2>/dev/null; echo unreachable", 1)]
    [InlineData("WAIT_SECONDS=0 wait_for test -e /absent 2>/dev/null; echo unreachable", 1)]
    public async Task A_script_stops_at_its_first_failure(string script, int exitCode)
    {
        Assert.Equal(new GuestResult(exitCode, ""), await guest.TryRunAsync(script));
    }

    [GuestFact]
    public async Task Output_is_whole_and_does_not_wait_for_background_processes()
    {
        var output = await guest.RunAsync("sleep 1000 & seq 50000; echo end >/dev/stderr");

        Assert.Equal(string.Join('\n', Enumerable.Range(1, 50000)) + "\nend\n", output);
    }

    [GuestFact]
    public async Task A_failure_reports_the_output_the_line_and_the_kernel_log()
    {
        var failure = await Assert.ThrowsAsync<GuestException>(() => guest.RunAsync("echo out-$((1 + 1))\necho log-$((1 + 2)) >/dev/kmsg\nfalse"));

        Assert.Contains("out-2", failure.Message);
        Assert.Contains("Failed at line 3: false", failure.Message);
        Assert.Contains("log-3", failure.Message);
    }

    [GuestFact]
    public async Task A_script_that_overruns_times_out()
    {
        var failure = await Assert.ThrowsAsync<GuestException>(() => guest.TryRunAsync("sleep infinity", TimeSpan.FromMilliseconds(100)));

        Assert.Contains("timed out", failure.Message);
    }

    [GuestFact]
    public async Task A_script_runs_beside_others_until_it_is_cancelled()
    {
        using var stop = new CancellationTokenSource();
        var background = guest.RunAsync("sleep infinity & echo $! >/run/sleeper; wait", cancellationToken: stop.Token);
        await guest.RunAsync("wait_for test -s /run/sleeper; kill -0 $(</run/sleeper)");

        await stop.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => background);
        await guest.RunAsync("wait_for not test -d /proc/$(</run/sleeper)");
    }

    [GuestFact]
    public async Task Only_the_shared_folder_of_the_machine_is_writable()
    {
        var file = Path.Combine(guest.CreateSharedFolder(), "file");
        using var other = new TempFolder();
        await File.WriteAllTextAsync(file, "machine\n");

        await guest.RunAsync($"echo guest >>{LinuxGuest.Quote(file)}");
        var refused = await guest.TryRunAsync($"touch {LinuxGuest.Quote(other["file"])}");

        Assert.Equal("machine\nguest\n", await File.ReadAllTextAsync(file));
        Assert.Contains("Read-only file system", refused.Output);
    }

    [GuestFact]
    public async Task The_guest_reaches_an_exposed_port_and_closes_pass_both_ways()
    {
        await guest.RunAsync("true");
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        var exposed = guest.Expose(((IPEndPoint)listener.LocalEndpoint).Port);

        var client = guest.RunAsync($"echo question | socat -t 1000 - TCP:{exposed}");
        using (var connection = await listener.AcceptTcpClientAsync().WaitAsync(Wait.Patience))
        using (var reader = new StreamReader(connection.GetStream()))
        {
            Assert.Equal("question\n", await reader.ReadToEndAsync().WaitAsync(Wait.Patience));
            await reader.BaseStream.WriteAsync("answer"u8.ToArray());
        }

        Assert.Equal("answer", await client);
    }

    [GuestTheory]
    [InlineData("g_serial", "tty_device", "^/dev/ttyACM[0-9]+$")]
    [InlineData("g_ether", "net_device", "^usb[0-9]+$")]
    public async Task Drivers_load_when_a_device_appears(string gadget, string function, string name)
    {
        var output = await guest.RunAsync($"""
            trap 'modprobe -ra {gadget} dummy_hcd' EXIT
            modprobe -a dummy_hcd {gadget}
            {function} '/sys/devices/platform/dummy_hcd.0/usb*/*-1'
            """);

        Assert.Matches(name, output);
    }

    [GuestTheory]
    [InlineData("<6>usb 1-1: reset high-speed USB device number 2 using vhci_hcd")]
    [InlineData("<4>Buffer I/O error on dev sda")]
    [InlineData("<3>sd 0:0:0:0: [sda] No Caching mode page found")]
    public async Task A_fault_in_the_kernel_log_fails_unless_it_is_expected_or_cleared(string line)
    {
        await guest.ClearKernelLogAsync();
        await guest.RunAsync($"echo {LinuxGuest.Quote(line)} >/dev/kmsg");

        Assert.Contains(line[3..], await guest.ReadKernelLogAsync());
        await Assert.ThrowsAsync<GuestException>(() => guest.AssertKernelLogCleanAsync());
        await guest.AssertKernelLogCleanAsync("usb 1-1|sda");
        await guest.ClearKernelLogAsync();
        await guest.AssertKernelLogCleanAsync();
    }
}
