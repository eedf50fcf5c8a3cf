using Microsoft.Extensions.Time.Testing;

namespace Usbp.Plugins.Hid.Tests;

public sealed class ReportTests
{
    [Fact]
    public async Task A_long_movement_is_split_along_its_line()
    {
        var driver = new HidDriver(Samples.Mouse);
        await using var test = await TestDevice.StartAsync(driver);
        var client = new HidClient(test.Host);

        _ = driver.Mouse.HoldAsync(MouseButtons.Right);
        Assert.Equal("02", await client.ReadAsync(1));
        _ = driver.Mouse.MoveAsync(300, -4);
        Assert.Equal("0264ff 0264ff 0264fe", await client.ReadAsync(3));
        _ = driver.Mouse.ClickAsync();
        Assert.Equal("03 02", await client.ReadAsync(2));
        _ = driver.Mouse.ScrollAsync(-1);
        Assert.Equal("020000ff", await client.ReadAsync(1));
    }

    [Fact]
    public async Task The_boot_protocol_has_three_bytes_and_no_ID_until_the_next_reset()
    {
        var driver = new HidDriver(Samples.Mouse);
        await using var test = await TestDevice.StartAsync(driver);
        var client = new HidClient(test.Host);

        await client.SetBootProtocolAsync(true);
        _ = driver.Mouse.MoveAsync(1, 2);

        Assert.Equal(new(UsbClass.Hid, 1, 2), client.Interface.Class);
        Assert.Equal([0, 1, 2], await client.ReadReportAsync());
        Assert.True(await client.IsBootProtocolAsync());
        await test.Host.EnumerateAsync();
        Assert.False(await client.IsBootProtocolAsync());
    }

    [Fact]
    public async Task The_idle_rate_repeats_one_report_without_its_movement()
    {
        var time = new FakeTimeProvider();
        var driver = new HidDriver(Samples.Custom with { TimeProvider = time });
        await using var test = await TestDevice.StartAsync(driver);
        var client = new HidClient(test.Host);
        var sending = driver.SendReportAsync(new byte[] { 1, 7, 9 }).AsTask();
        Assert.Equal("010709", await client.ReadAsync(1));
        await sending;

        await client.SetIdleAsync(TimeSpan.FromMilliseconds(40), id: 1);
        var repeats = client.ReadAsync(2);
        await Wait.UntilAsync(() =>
        {
            time.Advance(TimeSpan.FromMilliseconds(10));
            return repeats.IsCompleted;
        });

        Assert.Equal("0107 0107", await repeats);
        Assert.Equal([1, 7, 0], await client.GetInputReportAsync(1));
        Assert.Equal((40, 0), ((await client.GetIdleAsync(1)).Milliseconds, (await client.GetIdleAsync(2)).Milliseconds));
    }

    [Theory]
    [InlineData("generic")]
    [InlineData("pxa250")]
    public async Task Reports_of_any_length_keep_their_bounds_both_ways(string profile)
    {
        var driver = new HidDriver(Samples.Custom);
        var received = System.Threading.Channels.Channel.CreateUnbounded<byte[]>();
        driver.ReportReceived += (_, report) => received.Writer.TryWrite(report.Data.ToArray());
        await using var test = await TestDevice.StartAsync(new TestDeviceOptions { Capabilities = ControllerProfiles.Load(profile) }, driver);
        var client = new HidClient(test.Host);

        foreach (var report in new[] { Samples.Report(2, 64), Samples.Report(3, 100), Samples.Report(1, 3) })
        {
            var sending = driver.SendReportAsync(report).AsTask();
            Assert.Equal(report, await client.ReadReportAsync(100).WaitAsync(Wait.Patience));
            await sending;
        }

        await client.WriteReportAsync(4, Samples.Report(4, 128));
        await client.WriteReportAsync(4, new byte[] { 4, 0xAA });

        Assert.Equal(Samples.Report(4, 128), await received.Reader.ReadAsync());
        Assert.Equal([4, 0xAA, .. new byte[126]], await received.Reader.ReadAsync());
    }

    [Fact]
    public async Task A_short_output_report_that_is_padded_to_64_bytes_arrives_once()
    {
        var driver = new HidDriver(new HidOptions { Descriptor = HidReportDescriptor.ParseHex("a1 01 75 08 95 02 91 02 c0") });
        var received = System.Threading.Channels.Channel.CreateUnbounded<byte[]>();
        driver.ReportReceived += (_, report) => received.Writer.TryWrite(report.Data.ToArray());
        await using var test = await TestDevice.StartAsync(driver);
        var client = new HidClient(test.Host);

        await client.WriteReportAsync(0, (byte[])[1, 2, .. new byte[62]]);
        await client.WriteReportAsync(0, new byte[] { 3, 4 });

        Assert.Equal([1, 2], await received.Reader.ReadAsync());
        Assert.Equal([3, 4], await received.Reader.ReadAsync());
    }

    [Fact]
    public async Task Without_zero_length_packets_a_shorter_report_of_whole_packets_ends_in_a_zero_byte()
    {
        var driver = new HidDriver(Samples.Custom);
        var options = new TestDeviceOptions { Capabilities = ControllerProfiles.Generic with { SupportsZeroLengthPackets = false } };
        await using var test = await TestDevice.StartAsync(options, driver);
        var client = new HidClient(test.Host);

        _ = driver.SendReportAsync(Samples.Report(2, 64)).AsTask();
        _ = driver.SendReportAsync(Samples.Report(1, 3)).AsTask();

        Assert.Equal([.. Samples.Report(2, 64), 0], await client.ReadReportAsync(100).WaitAsync(Wait.Patience));
        Assert.Equal(Samples.Report(1, 3), await client.ReadReportAsync(100).WaitAsync(Wait.Patience));
    }

    [Fact]
    public async Task Either_side_sets_a_feature_and_what_is_not_declared_stalls()
    {
        var driver = new HidDriver(Samples.Custom);
        await using var test = await TestDevice.StartAsync(driver);
        var client = new HidClient(test.Host);

        Assert.Equal([5, 0, 0], await client.GetFeatureReportAsync(5));
        driver.SetFeatureReport([5, 1, 2]);
        Assert.Equal([5, 1, 2], await client.GetFeatureReportAsync(5));
        await client.SetFeatureReportAsync(5, new byte[] { 5, 3, 4, 0, 0 });
        Assert.Equal([5, 3, 4], await client.GetFeatureReportAsync(5));

        await Assert.ThrowsAsync<TransferException>(() => client.GetFeatureReportAsync(1));
        await Assert.ThrowsAsync<TransferException>(() => client.SetFeatureReportAsync(5, new byte[] { 6, 0, 0 }));
        await Assert.ThrowsAsync<TransferException>(() => client.SetBootProtocolAsync(true));
    }

    [Theory]
    [InlineData("0100", "The input report with ID 1 has 3 bytes, not 2.")]
    [InlineData("050000", "The report descriptor declares no input report with ID 5.")]
    public async Task A_report_that_the_descriptor_does_not_declare_is_refused(string report, string message)
    {
        var refusal = await Assert.ThrowsAsync<UsbpException>(() => new HidDriver(Samples.Custom).SendReportAsync(Convert.FromHexString(report)).AsTask());

        Assert.Equal(message, refusal.Message);
    }

    [Fact]
    public async Task Each_kind_follows_chapter_9()
    {
        foreach (var options in new[] { Samples.Keyboard, Samples.Mouse, Samples.Custom })
        {
            Assert.Empty(await Chapter9Check.RunAsync(new HidDriver(options)));
        }
    }

    [Fact]
    public async Task Windows_asks_for_too_much_and_gets_exactly_the_descriptor()
    {
        var driver = new HidDriver();
        await using var test = await TestDevice.StartAsync(driver);

        Assert.Equal(driver.Descriptor.Bytes.ToArray(), await new HidClient(test.Host).GetReportDescriptorAsync());
    }

    [Fact]
    public async Task A_descriptor_that_the_controller_would_cut_short_is_omitted_with_the_reason()
    {
        var driver = new HidDriver(new HidOptions { Descriptor = HidReportDescriptor.ParseHex(string.Concat(Enumerable.Repeat(Samples.Panel + "\n", 5))) });
        var options = new TestDeviceOptions { Capabilities = ControllerProfiles.Generic with { MaxControlTransfer = 256 } };

        var refusal = await Assert.ThrowsAsync<UsbpException>(() => TestDevice.StartAsync(options, driver));

        Assert.Contains("carries 256 in a request", refusal.Message, StringComparison.Ordinal);
    }
}
