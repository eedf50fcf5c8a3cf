using System.Text;
using Usbp.Controllers;

namespace Usbp.Serial.Tests;

/// <summary>What holds for both drivers.</summary>
public sealed class SerialDriverTests
{
    public static TheoryData<string> Kinds => ["ftdi", "acm"];

    public static TheoryData<string, string> KindsAndProfiles =>
        new() { { "ftdi", "generic" }, { "ftdi", "pxa250" }, { "acm", "generic" }, { "acm", "pxa250" }, { "acm", "dwc3" }, { "ftdi", "dwc3" } };

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task One_piece_of_serial_code_runs_on_either_end_of_the_cable(string kind)
    {
        await using var cable = await Cable.ConnectAsync(kind);

        var heard = await Task.WhenAll(GreetAsync(cable.HostEnd, "host"), GreetAsync(cable.DeviceEnd, "device")).SoonAsync();

        Assert.Equal(["device at 19200 8O1", "host at 19200 8O1"], heard);

        static async Task<string> GreetAsync(SerialLine line, string name)
        {
            await line.ConfigureAsync(new() { BaudRate = 19200, Parity = LineParity.Odd });
            await line.SetOutputsAsync(ModemOutputs.Dtr);
            await Wait.UntilAsync(() => line.Inputs.HasFlag(ModemInputs.Dsr));
            await line.WriteAsync(Encoding.ASCII.GetBytes($"{name} at {line.Settings}\n"));
            using var reader = new StreamReader(line, leaveOpen: true);
            return await reader.ReadLineAsync();
        }
    }

    [Theory]
    [MemberData(nameof(KindsAndProfiles))]
    public async Task Every_length_around_a_packet_boundary_arrives_both_ways(string kind, string profile)
    {
        await using var cable = await Cable.ConnectAsync(kind, profile);

        foreach (var length in new[] { 1, 61, 62, 63, 64, 65, 124, 128, 509, 510, 511, 512, 513, 1020, 1022, 1024, 4096, 32768, 65536, 200_000 })
        {
            await Lines.AssertCarriesAsync(cable.HostEnd, cable.DeviceEnd, Lines.Noise(length, length));
            await Lines.AssertCarriesAsync(cable.DeviceEnd, cable.HostEnd, Lines.Noise(length, length + 1));
        }
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task Nothing_is_lost_when_both_sides_stop_reading(string kind)
    {
        await using var cable = await Cable.ConnectAsync(kind);
        var (down, up) = (Lines.Noise(1_000_000, 1), Lines.Noise(1_000_000, 2));

        Task[] writes = [cable.HostEnd.WriteAsync(down).AsTask(), cable.DeviceEnd.WriteAsync(up).AsTask()];
        await Wait.UntilAsync(() => cable.DriverLine is { BytesToRead: 65536, BytesToWrite: > 65000 });

        Assert.DoesNotContain(writes, write => write.IsCompleted);
        Lines.AssertSame(down, await cable.DeviceEnd.ReceiveAsync(down.Length));
        Lines.AssertSame(up, await cable.HostEnd.ReceiveAsync(up.Length));
    }

    [Theory]
    [MemberData(nameof(KindsAndProfiles))]
    public async Task Settings_signals_and_breaks_cross_the_cable(string kind, string profile)
    {
        await using var cable = await Cable.ConnectAsync(kind, profile);
        var (atHost, atDevice) = (cable.HostEnd.RecordErrors(), cable.DeviceEnd.RecordErrors());

        await cable.HostEnd.ConfigureAsync(new() { BaudRate = 115200, DataBits = 7, Parity = LineParity.Mark, StopBits = LineStopBits.Two });
        await cable.HostEnd.SetOutputsAsync(ModemOutputs.Rts);
        await cable.HostEnd.SetBreakAsync(true);
        await cable.DeviceEnd.SetOutputsAsync(Lines.BothOutputs);
        await cable.DeviceEnd.SetBreakAsync(true);

        Assert.Equal(("115200 7M2", ModemInputs.Cts), (cable.DeviceEnd.Settings.ToString(), cable.DeviceEnd.Inputs));
        await Wait.UntilAsync(() => cable.HostEnd.Inputs == Lines.Ready && !atHost.IsEmpty);
        Assert.Equal([LineErrors.Break], atHost);
        Assert.Equal([LineErrors.Break], atDevice);
        Assert.Equal(0, cable.HostEnd.BytesToRead);
        var shown = cable.Test.Device.GetStatus().Drivers[0].Properties;
        Assert.Equal(("115200 7M2", "RTS, CTS, DSR, DCD, BREAK"), (shown["settings"], shown["signals"]));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task Unplugging_hangs_up_the_line_and_fails_the_client(string kind)
    {
        await using var cable = await Cable.ConnectAsync(kind);
        await cable.HostEnd.SetBreakAsync(true);

        await cable.Test.Host.UnplugAsync();

        await Wait.UntilAsync(() => cable.DriverLine is { Outputs: ModemOutputs.None, IsSendingBreak: false });
        await Assert.ThrowsAsync<IOException>(() => cable.HostEnd.ReceiveAsync(1));
        await cable.Test.Host.EnumerateAsync();
        await using var again = await Lines.OpenAsync(kind, cable.Test.Host);
        await Lines.AssertCarriesAsync(again, cable.DeviceEnd, Lines.Noise(1000));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task Data_flows_after_the_host_selects_the_same_setting_again(string kind)
    {
        await using var test = await TestDevice.StartAsync(Lines.Driver(kind, new() { Port = "loopback" }));

        foreach (var setting in test.Host.Device.Interfaces)
        {
            await test.Host.SetInterfaceAsync(setting.Number, 0);
        }

        await using var client = await Lines.OpenAsync(kind, test.Host);
        await Lines.AssertCarriesAsync(client, client, Lines.Noise(5000));
    }

    [Theory]
    [MemberData(nameof(KindsAndProfiles))]
    public async Task Handovers_under_traffic_lose_nothing_and_the_host_sees_none(string kind, string profile)
    {
        var options = new TestDeviceOptions { Capabilities = ControllerProfiles.Load(profile) };
        await using var test = await TestDevice.StartAsync(options, Lines.Driver(kind, new() { Port = "loopback" }));
        await using var client = await Lines.OpenAsync(kind, test.Host);
        await client.ConfigureAsync(new() { BaudRate = 57600 });
        var (name, data) = (test.Device.Plan.Selected[0].Name, Lines.Noise(20 * 50_001));
        var writing = client.WriteAsync(data).AsTask();

        SerialDriver driver = null;
        foreach (var part in data.Chunk(50_001))
        {
            var reading = Task.Run(() => client.ReceiveAsync(part.Length));
            await test.Device.ChangeAsync(change => change.Replace(name, driver = Lines.Driver(kind, new() { Port = "loopback" })));
            Lines.AssertSame(part, await reading);
        }

        await writing.SoonAsync();
        Assert.Equal((1, 57600, Lines.BothOutputs), (test.Device.GetStatus().Connects, driver.Line.Settings.BaudRate, driver.Line.Outputs));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task A_handover_repeats_no_byte_though_the_controller_hides_how_far_a_transfer_got(string kind)
    {
        var options = new TestDeviceOptions { Capabilities = ControllerProfiles.Generic with { HidesPartialTransfers = true } };
        var (near, far) = MemoryLine.CreatePair();
        await using (near)
        await using (far)
        {
            var data = Lines.Noise(3000);
            await far.WriteAsync(data);
            await using var test = await TestDevice.StartAsync(options, Lines.Driver(kind, new() { Line = near }));
            var endpoint = test.Host.Device.GetInterface(kind == "acm" ? UsbClass.CdcData : UsbClass.Vendor).BulkIn;
            var (packet, header, name) = (new byte[endpoint.MaxPacketSize], kind == "acm" ? 0 : 2, test.Device.Plan.Selected[0].Name);

            List<byte> received = [];
            while (received.Count < data.Length)
            {
                received.AddRange(packet[header..Math.Max(header, await test.Host.ReadAsync(endpoint, packet).AsTask().SoonAsync())]);
                await test.Device.ChangeAsync(change => change.Replace(name, Lines.Driver(kind, new() { Line = near })));
            }

            Lines.AssertSame(data, [.. received]);
        }
    }

    [LinuxFact]
    public async Task The_pty_and_its_link_outlive_reconnects_and_handovers_and_go_with_the_driver()
    {
        using var folder = new TempFolder();
        await using var test = await TestDevice.StartAsync(new AcmDriver(Lines.Settings(port: null, "tty", folder.Path)));
        var shown = test.Device.GetStatus().Drivers[0].Properties;
        Assert.Equal((new FileInfo(folder["tty"]).LinkTarget, folder["tty"]), (shown["port"], shown["link"]));
        await using var terminal = Lines.OpenTerminal(folder["tty"]);

        await test.Host.UnplugAsync();
        await terminal.WriteAsync("early"u8.ToArray());
        await test.Host.EnumerateAsync();
        await test.ChangeAsync(change => change.Replace("acm", new AcmDriver(new SerialDriverOptions { Link = folder["tty"] })));

        await using var client = await AcmClient.OpenAsync(test.Host);
        Assert.Equal("early"u8.ToArray(), await client.ReceiveAsync(5));
        await Lines.AssertCarriesAsync(client, terminal, Lines.Noise(100_000));
        await test.Device.RemoveAsync("acm");
        Assert.Empty(Directory.GetFileSystemEntries(folder.Path));
    }

    [LinuxFact]
    public async Task A_driver_of_the_other_kind_can_take_the_same_link_in_one_change()
    {
        using var folder = new TempFolder();
        var options = new SerialDriverOptions { Link = folder["tty"] };
        await using var test = await TestDevice.StartAsync(new AcmDriver(options));

        await test.ChangeAsync(change => change.Replace("acm", new FtdiDriver(options)));

        await using var client = await FtdiClient.OpenAsync(test.Host);
        await using var terminal = Lines.OpenTerminal(folder["tty"]);
        await Lines.AssertCarriesAsync(terminal, client, Lines.Noise(100));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task Settings_that_the_line_refuses_stall_and_a_line_that_fails_is_reported(string kind)
    {
        using var line = new ScriptedLine { HighestBaudRate = 9600 };
        await using var test = await TestDevice.StartAsync(Lines.Driver(kind, new() { Line = line }));
        await using var client = await Lines.OpenAsync(kind, test.Host);

        await Lines.AssertStallsAsync(client.ConfigureAsync(new() { BaudRate = 19200 }).AsTask());
        await client.WriteAsync(new byte[] { 1 });
        Assert.Equal([1], await line.LeaveAsync(1));
        Assert.Equal((9600, null), (line.Settings.BaudRate, test.Device.GetStatus().Drivers[0].Fault));

        line.Fail("The modem caught fire.");
        await Wait.UntilAsync(() => test.Device.GetStatus().Drivers[0].Fault is not null);
        Assert.Contains("The modem caught fire.", test.Device.GetStatus().Drivers[0].Fault);
    }

    [Theory]
    [InlineData("looback", null, "'port' must be pty, loopback")]
    [InlineData("", null, "'port' must be pty, loopback")]
    [InlineData("tcp://localhost:1", null, "'port' needs a host and a port")]
    [InlineData("tcp:localhost", null, "'port' needs a host and a port")]
    [InlineData("tcp:localhost:0", null, "'port' needs a host and a port")]
    [InlineData("tcp:localhost:65536", null, "'port' needs a host and a port")]
    [InlineData("tcp-listen:2000", null, "'port' needs an IP address and a port")]
    [InlineData("loopback", "tty", "'link' needs port=pty")]
    public void A_wrong_setting_is_named(string port, string? link, string message) =>
        Assert.StartsWith($"acm: {message}", Assert.Throws<SettingsException>(() => new AcmDriver(Lines.Settings(port, link))).Message);

    [Theory]
    [InlineData("PTY", "tty")]
    [InlineData("tcp:[::1]:2000", null)]
    [InlineData("tcp-listen:localhost:0", null)]
    [InlineData("./missing", null)]
    public void Describing_opens_and_creates_nothing(string port, string? link)
    {
        using var folder = new TempFolder();
        var driver = new AcmDriver(Lines.Settings(port, link, folder.Path));

        var plan = Engine.DevicePlanner.Plan([new(driver)], ControllerProfiles.Generic);

        Assert.Single(plan.Selected);
        Assert.Empty(Directory.GetFileSystemEntries(folder.Path));
        Assert.Throws<InvalidOperationException>(() => driver.Line);
    }
}
