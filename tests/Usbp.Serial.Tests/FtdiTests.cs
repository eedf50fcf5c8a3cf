using System.Text;
using Microsoft.Extensions.Time.Testing;

namespace Usbp.Serial.Tests;

/// <summary>The FT232R on the wire. Its clock stands still, so a status packet comes only when it is due.</summary>
public sealed class FtdiTests : IAsyncLifetime, IDisposable
{
    private readonly ScriptedLine line = new();
    private readonly FakeTimeProvider time = new();
    private TestDevice test;

    private HostInterface Port => test.Host.Device.Interfaces[0];

    public async Task InitializeAsync()
    {
        test = await TestDevice.StartAsync(new TestDeviceOptions { Speed = UsbSpeed.Full }, NewDriver());

        // A driver that answers has begun to run.
        await AskAsync(5, 2);
    }

    public async Task DisposeAsync() => await test.DisposeAsync();

    public void Dispose() => line.Dispose();

    [Fact]
    public async Task It_has_the_identity_and_addresses_that_libftdi_assumes_and_shares_no_device()
    {
        var plan = await test.ChangeAsync(change => change.Add(new Engine.DriverEntry(new AcmDriver()) { Priority = -1 }));

        var identity = test.Host.Device.Identity;
        Assert.Equal("0403:6001 0600", $"{identity.VendorId:x4}:{identity.ProductId:x4} {identity.Release:x4}");
        Assert.Equal([0x81, 0x02], Port.Endpoints.Select(endpoint => endpoint.Address.Value));
        Assert.Equal("acm", Assert.Single(plan.Omitted).Name);
    }

    [Theory]
    [InlineData(0x2710, 0, 300)]
    [InlineData(0x4138, 0, 9600)]
    [InlineData(0x809C, 0, 19200)]
    [InlineData(0xC04E, 0, 38400)]
    [InlineData(0xC034, 0, 57600)]
    [InlineData(0x0034, 0, 57600)]
    [InlineData(0x001A, 0, 115200)]
    [InlineData(0x00D0, 1, 14400)]
    [InlineData(0x4006, 0, 460800)]
    [InlineData(0x8003, 0, 921600)]
    [InlineData(0x0003, 1, 888889)]
    [InlineData(0x400A, 1, 282353)]
    [InlineData(0x800A, 1, 279070)]
    [InlineData(0xC00A, 1, 275862)]
    [InlineData(0x000C, 0, 250000)]
    [InlineData(0x0001, 0, 2000000)]
    [InlineData(0x0000, 0, 3000000)]
    public async Task A_divisor_sets_the_rate_that_it_stands_for(int value, int index, int baudRate)
    {
        await SendAsync(3, value, index);

        Assert.Equal(baudRate, line.Settings.BaudRate);
    }

    [Fact]
    public async Task Every_packet_begins_with_the_status_and_the_last_is_short()
    {
        var data = Lines.Noise(124);

        await line.ArriveAsync(data);

        Assert.Equal([0x01, 0x60, .. data[..62], 0x01, 0x60, .. data[62..], 0x01, 0x60], await ReadAsync());
    }

    [Fact]
    public async Task The_status_comes_alone_once_in_each_latency_period()
    {
        Assert.Equal([16], await AskAsync(0x0A, 1));
        await SendAsync(9, 200);
        Assert.Equal([200], await AskAsync(0x0A, 1));

        for (var period = 0; period < 2; period++)
        {
            var (started, reading) = (time.GetUtcNow(), ReadAsync());
            await Wait.UntilAsync(() =>
            {
                time.Advance(TimeSpan.FromMilliseconds(20));
                return reading.IsCompleted;
            });
            Assert.Equal([0x01, 0x60], await reading);
            Assert.InRange((time.GetUtcNow() - started).TotalMilliseconds, period == 0 ? 200 : 0, double.MaxValue);
        }
    }

    [Theory]
    [InlineData(ModemInputs.Cts, 0x11)]
    [InlineData(ModemInputs.Dsr, 0x21)]
    [InlineData(ModemInputs.Ring, 0x41)]
    [InlineData(ModemInputs.Dcd, 0x81)]
    public async Task A_changed_signal_is_sent_at_once(ModemInputs input, byte status)
    {
        line.Sense(input);

        Assert.Equal([status, 0x60], await ReadAsync());
        Assert.Equal([status, 0x60], await AskAsync(5, 2));
    }

    [Fact]
    public async Task A_status_that_the_host_has_not_taken_gives_way_to_bytes()
    {
        for (byte round = 0; round < 3; round++)
        {
            time.Advance(TimeSpan.FromMilliseconds(16));
            await line.ArriveAsync([round]);

            Assert.Equal([0x01, 0x60, round], await ReadAsync());
        }
    }

    [Fact]
    public async Task An_overrun_is_reported_once_in_a_packet_with_data()
    {
        var data = Lines.Noise(63);

        line.Sense(LineErrors.Overrun);
        await line.ArriveAsync(data);

        Assert.Equal([0x01, 0x62, .. data[..62], 0x01, 0x60, data[62]], await ReadAsync());
        await line.ArriveAsync([1]);
        Assert.Equal([0x01, 0x60, 1], await ReadAsync());
    }

    [Fact]
    public async Task A_break_keeps_its_place_among_the_bytes()
    {
        await line.ArriveAsync([1]);
        await line.ArriveAsync([2]);
        line.Sense(LineErrors.Break);
        await line.ArriveAsync([3]);

        byte[][] expected = [[1, 0x60, 1], [1, 0x60, 2], [1, 0x70, 0], [1, 0x60, 3]];
        Assert.Equal(expected, [await ReadAsync(), await ReadAsync(), await ReadAsync(), await ReadAsync()]);
    }

    [Fact]
    public async Task The_transmitter_is_not_empty_while_flow_control_holds_bytes()
    {
        await SendAsync(2, 0, 0x0101);
        await test.Host.WriteAsync(Port.BulkOut, new byte[] { 9 });
        await Wait.UntilAsync(() => line.BytesToWrite == 1);
        var leaving = line.LeaveAsync(1);

        Assert.Equal([0x01, 0x00], await AskAsync(5, 2));
        line.Sense(ModemInputs.Cts);
        Assert.Equal([9], await leaving);
        Assert.Equal([0x11, 0x60], await AskAsync(5, 2));
    }

    [Fact]
    public async Task Modem_control_changes_only_the_masked_signals()
    {
        await SendAsync(1, 0x0103);
        Assert.Equal(ModemOutputs.Dtr, line.Outputs);
        await SendAsync(1, 0x0202);
        Assert.Equal(Lines.BothOutputs, line.Outputs);
        await SendAsync(1, 0x0100);
        Assert.Equal(ModemOutputs.Rts, line.Outputs);
    }

    [Theory]
    [InlineData(0, false, false)]
    [InlineData(1, false, true)]
    [InlineData(2, true, false)]
    public async Task A_purge_discards_its_own_direction_even_from_a_waiting_transfer(int value, bool keepsFromHost, bool keepsToHost)
    {
        await line.ArriveAsync([1]);
        await test.Host.WriteAsync(Port.BulkOut, new byte[] { 2 });
        await Wait.UntilAsync(() => line.BytesToWrite == 1);

        await SendAsync(0, value);
        await line.ArriveAsync([3]);

        Assert.Equal(keepsFromHost ? 1 : 0, line.BytesToWrite);
        Assert.Equal(keepsToHost ? 1 : 3, (await ReadAsync())[2]);
    }

    [Fact]
    public async Task A_reset_drops_the_signals_and_flow_control_and_keeps_the_format()
    {
        await SendAsync(4, 0x1207);
        await SendAsync(2, 0x0201, 0x0400);
        await SendAsync(1, 0x0303);
        Assert.Equal(("9600 7E2 XonXoff", 1, 2), (line.Settings.ToString(), line.Settings.XonCharacter, line.Settings.XoffCharacter));

        await SendAsync(0, 0);

        Assert.Equal(("9600 7E2", ModemOutputs.None), (line.Settings.ToString(), line.Outputs));
    }

    [Theory]
    [InlineData(0, 3)]
    [InlineData(3, 0x4000)]
    [InlineData(4, 0x0009)]
    [InlineData(4, 0x0508)]
    [InlineData(4, 0x1808)]
    [InlineData(5, 0)]
    [InlineData(8, 0)]
    [InlineData(0x0B, 0x0200)]
    public async Task A_request_that_means_nothing_stalls_and_changes_nothing(byte request, int value)
    {
        await Lines.AssertStallsAsync(SendAsync(request, value));

        Assert.Equal(new LineSettings(), line.Settings);
    }

    [Fact]
    public async Task Bit_bang_modes_drive_the_pins_and_keep_bytes_off_the_line()
    {
        await SendAsync(0x0B, 0x040F);
        await test.Host.WriteAsync(Port.BulkOut, new byte[] { 0x05, 0x0A });
        Assert.Equal([0x01, 0x60, 0xF0, 0xF5], await ReadAsync());
        Assert.Equal([0xFA], await AskAsync(0x0C, 1));

        await SendAsync(0x0B, 0x2031);
        Assert.Equal([0x0D], await AskAsync(0x0C, 1));

        await SendAsync(0x0B, 0);
        await SendAsync(1, 0x0101);
        Assert.Equal([0xEF], await AskAsync(0x0C, 1));
        await test.Host.WriteAsync(Port.BulkOut, new byte[] { 7 });
        Assert.Equal([7], await line.LeaveAsync(1));
    }

    [Theory]
    [InlineData("Acme", "Größe", "Acme", "Größe")]
    [InlineData("A manufacturer with a very long name", "A product with a name just as long", "A manufacturer wit", "A product with a n")]
    public async Task The_eeprom_agrees_with_the_descriptors_and_keeps_the_serial_number_whole(string maker,
        string product, string storedMaker, string storedProduct)
    {
        var identity = new DeviceIdentity
        {
            VendorId = 0x1209,
            ProductId = 2,
            Manufacturer = maker,
            Product = product,
            SerialNumber = "0123456789AB",
            MaxPower = 250
        };
        await test.ChangeAsync(change => change.Options = new() { Identity = identity });
        await using var client = await FtdiClient.OpenAsync(test.Host);

        var eeprom = await client.ReadEepromAsync();

        Assert.Equal(test.Host.Device.DeviceDescriptor[8..14].ToArray(), eeprom[2..8]);
        Assert.Equal(test.Host.Device.ConfigurationDescriptor[7..9].ToArray(), eeprom[8..10]);
        Assert.Equal([storedMaker, storedProduct, "0123456789AB"],
            new[] { 0x0E, 0x10, 0x12 }.Select(at => Encoding.Unicode.GetString(eeprom, (eeprom[at] & 0x7F) + 2, eeprom[at + 1] - 2)));
    }

    [Fact]
    public async Task The_chips_state_survives_a_handover_but_not_a_new_enumeration()
    {
        await SendAsync(9, 3);
        await SendAsync(0x91, 0xBEEF, 60);
        await Lines.AssertStallsAsync(SendAsync(0x91, 0xBEEF, 64));

        await test.ChangeAsync(change => change.Replace("upftdi", NewDriver()));
        Assert.Equal([3, 0xEF, 0xBE], (byte[])[.. await AskAsync(0x0A, 1), .. await AskAsync(0x90, 2, 60)]);

        await test.Host.EnumerateAsync();
        Assert.Equal([16, 0, 0], (byte[])[.. await AskAsync(0x0A, 1), .. await AskAsync(0x90, 2, 60)]);
    }

    [Fact]
    public async Task The_client_purges_every_queue_of_a_full_loopback()
    {
        await using var looped = await TestDevice.StartAsync(new FtdiDriver(Lines.Settings("loopback")));
        await using var client = await FtdiClient.OpenAsync(looped.Host);
        await client.WriteAsync(Lines.Noise(190_000)).AsTask().SoonAsync();

        await client.PurgeAsync(LineDirections.Both);

        await Lines.AssertCarriesAsync(client, client, Lines.Noise(100, seed: 2));
        await Assert.ThrowsAsync<NotSupportedException>(async () => await client.ConfigureAsync(new() { BaudRate = 110 }));
        await Assert.ThrowsAsync<NotSupportedException>(async () => await client.ConfigureAsync(new() { BaudRate = 2_500_000 }));
    }

    private FtdiDriver NewDriver() => new(new SerialDriverOptions { Line = line, TimeProvider = time });

    private Task SendAsync(byte request, int value, int index = 0) =>
        test.Host.ControlOutAsync(SetupPacket.Out(RequestKind.Vendor, RequestRecipient.Device, request, value, index)).SoonAsync();

    private Task<byte[]> AskAsync(byte request, int length, int index = 1) =>
        test.Host.ControlInAsync(SetupPacket.In(RequestKind.Vendor, RequestRecipient.Device, request, 0, index, length)).SoonAsync();

    private Task<byte[]> ReadAsync() => test.Host.ReadTransferAsync(Port.BulkIn);
}
