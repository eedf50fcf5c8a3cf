using Microsoft.Extensions.Time.Testing;
using Usbp.Controllers;

namespace Usbp.Serial.Tests;

public sealed class AcmTests : IDisposable
{
    private readonly ScriptedLine line = new();

    public void Dispose() => line.Dispose();

    [Fact]
    public async Task A_lone_port_is_one_function_to_windows()
    {
        await using var test = await TestDevice.StartAsync(new AcmDriver(line));

        Assert.Equal(new ClassTriple(UsbClass.Miscellaneous, 2, 1), test.Host.Device.Identity.Class);
        Assert.Equal([8, 0x0B, 0, 2, 2, 2, 0], test.Host.Device.ConfigurationDescriptor[9..16].ToArray());
    }

    [Fact]
    public async Task Three_ports_fit_pxa250_and_keep_their_bytes_and_settings_apart()
    {
        AcmDriver[] drivers = [.. Enumerable.Range(0, 3).Select(_ => new AcmDriver(Lines.Settings("loopback")))];
        await using var test = await TestDevice.StartAsync(new TestDeviceOptions { Capabilities = ControllerProfiles.Pxa250 }, drivers);

        await Task.WhenAll(Enumerable.Range(0, 3).Select(async instance =>
        {
            await using var client = await AcmClient.OpenAsync(test.Host, instance);
            await client.ConfigureAsync(new() { BaudRate = 1000 + instance });
            await Lines.AssertCarriesAsync(client, client, Lines.Noise(100_000, instance));
            await Wait.UntilAsync(() => client.Inputs == Lines.Ready);
            Assert.Equal(client.Settings, await client.GetLineCodingAsync());
        }));

        Assert.Equal([1000, 1001, 1002], drivers.Select(driver => driver.Line.Settings.BaudRate).Order());
    }

    [Theory]
    [InlineData(true, new[] { 1024 })]
    [InlineData(false, new[] { 1023, 1 })]
    public async Task Whole_packets_end_the_hosts_read(bool emptyPackets, int[] lengths)
    {
        var capabilities = ControllerProfiles.Generic with { SupportsZeroLengthPackets = emptyPackets };
        await using var test = await TestDevice.StartAsync(new TestDeviceOptions { Capabilities = capabilities }, new AcmDriver(line));

        await line.ArriveAsync(new byte[1024]);

        foreach (var length in lengths)
        {
            Assert.Equal(length, (await test.Host.ReadTransferAsync(test.Host.Device.Interfaces[1].BulkIn)).Length);
        }
    }

    [Fact]
    public async Task A_handover_between_the_packets_of_a_notification_or_before_an_empty_packet_loses_neither()
    {
        await using var test = await TestDevice.StartAsync(new TestDeviceOptions { Capabilities = ControllerProfiles.Pxa250 }, new AcmDriver(line));
        var (notifications, toHost) = (test.Host.Device.Interfaces[0].Endpoints[0], test.Host.Device.Interfaces[1].BulkIn);
        line.Sense(ModemInputs.Dcd | ModemInputs.Ring);
        await line.ArriveAsync(new byte[64]);
        Assert.Equal([0xA1, 0x20, 0, 0, 0, 0, 2, 0], await test.Host.ReadTransferAsync(notifications, 8));
        Assert.Equal(64, (await test.Host.ReadTransferAsync(toHost, 64)).Length);

        await test.ChangeAsync(change => change.Replace("acm", new AcmDriver(line)));

        Assert.Equal([0x09, 0], await test.Host.ReadTransferAsync(notifications, 8));
        Assert.Empty(await test.Host.ReadTransferAsync(toHost, 64));
    }

    [Theory]
    [InlineData(LineErrors.Break, 0x04)]
    [InlineData(LineErrors.Framing, 0x10)]
    [InlineData(LineErrors.Parity, 0x20)]
    [InlineData(LineErrors.Overrun, 0x40)]
    public async Task An_error_is_notified_once(LineErrors error, byte state)
    {
        await using var test = await TestDevice.StartAsync(new AcmDriver(line));
        var notifications = test.Host.Device.Interfaces[0].Endpoints[0];
        await SendAsync(test, 0x22, 0);

        line.Sense(error);
        Assert.Equal([0xA1, 0x20, 0, 0, 0, 0, 2, 0, state, 0], await test.Host.ReadTransferAsync(notifications));
        line.Sense(ModemInputs.Dsr);
        Assert.Equal(0x02, (await test.Host.ReadTransferAsync(notifications))[8]);
    }

    [Fact]
    public async Task A_port_that_is_opened_again_learns_the_signals_again()
    {
        line.Sense(Lines.Ready);
        await using var test = await TestDevice.StartAsync(new AcmDriver(line));

        for (var opening = 0; opening < 3; opening++)
        {
            await using var client = await AcmClient.OpenAsync(test.Host);
            await Wait.UntilAsync(() => client.Inputs == Lines.Ready);
            Assert.Equal(Lines.BothOutputs, line.Outputs);
        }
    }

    [Fact]
    public async Task A_timed_break_ends_by_itself()
    {
        var time = new FakeTimeProvider();
        await using var test = await TestDevice.StartAsync(new AcmDriver(new() { Line = line, TimeProvider = time }));

        await SendAsync(test, 0x23, 250);
        time.Advance(TimeSpan.FromMilliseconds(249));
        Assert.True(line.IsSendingBreak);
        time.Advance(TimeSpan.FromMilliseconds(1));
        await Wait.UntilAsync(() => !line.IsSendingBreak);

        await SendAsync(test, 0x23, 250);
        await SendAsync(test, 0x23, 0xFFFF);
        time.Advance(TimeSpan.FromHours(1));
        Assert.True(line.IsSendingBreak);
    }

    [Theory]
    [InlineData("00C20100000008FF")]
    [InlineData("00C201000000")]
    [InlineData("00C20100030008")]
    [InlineData("00C20100000508")]
    [InlineData("00C20100000009")]
    [InlineData("000000FF000008")]
    public async Task An_impossible_line_coding_stalls_and_changes_nothing(string coding)
    {
        await using var test = await TestDevice.StartAsync(new AcmDriver(line));

        await Lines.AssertStallsAsync(SendAsync(test, 0x20, 0, Convert.FromHexString(coding)));

        Assert.Equal(new LineSettings(), line.Settings);
    }

    private static Task SendAsync(TestDevice test, byte request, int value, byte[] data = null) =>
        test.Host.ControlOutAsync(SetupPacket.Out(RequestKind.Class, RequestRecipient.Interface, request, value, 0), data).SoonAsync();
}
