using Microsoft.Extensions.Time.Testing;

namespace Usbp.Plugins.Hid.Tests;

public sealed class KeyboardTests
{
    [Theory]
    [InlineData(0, "02000b 00 00000c 00 00000c 00 02001e 00 000028 00")]
    [InlineData(2, "00000b 00 02000c 00 02000c 00 02001e 00 000028 00")]
    public async Task Text_comes_out_the_same_whether_or_not_Caps_Lock_is_on(byte leds, string reports)
    {
        var driver = new HidDriver(Samples.Keyboard);
        await using var test = await TestDevice.StartAsync(driver);
        var client = new HidClient(test.Host);
        await client.SetOutputReportAsync(0, new[] { leds });

        var typing = driver.Keyboard.TypeAsync("Hii!\r\n");

        Assert.Equal(reports, await client.ReadAsync(10));
        Assert.Equal((KeyboardLeds)leds, driver.Keyboard.Leds);
        await typing.WaitAsync(Wait.Patience);
    }

    [Fact]
    public async Task Text_that_cannot_all_be_typed_is_refused_whole()
    {
        var refusal = await Assert.ThrowsAsync<UsbpException>(() => new HidDriver().Keyboard.TypeAsync("rm café"));

        Assert.Equal("Nothing was typed, because 'é' (U+00E9) is not on a US keyboard.", refusal.Message);
    }

    [Fact]
    public async Task Chords_build_up_around_held_keys_and_a_seventh_key_rolls_over()
    {
        var driver = new HidDriver(Samples.Keyboard);
        await using var test = await TestDevice.StartAsync(driver);
        var client = new HidClient(test.Host);

        _ = driver.Keyboard.KeyDownAsync(HidKey.RightGui);
        Assert.Equal("80", await client.ReadAsync(1));
        _ = driver.Keyboard.PressAsync([HidKey.LeftControl, HidKey.Delete]);
        Assert.Equal("81 81004c 80", await client.ReadAsync(3));
        _ = driver.Keyboard.KeyUpAsync(HidKey.RightGui);
        Assert.Equal("00", await client.ReadAsync(1));
        _ = driver.Keyboard.PressAsync(Enumerable.Range(4, 7).Select(usage => (HidKey)usage));
        Assert.EndsWith("0000040506070809 0000010101010101 00", await client.ReadAsync(8), StringComparison.Ordinal);
    }

    [Fact]
    public async Task Cancelling_leaves_no_key_down()
    {
        var driver = new HidDriver(Samples.Keyboard with { Pace = TimeSpan.FromSeconds(1), TimeProvider = new FakeTimeProvider() });
        await using var test = await TestDevice.StartAsync(driver);
        var client = new HidClient(test.Host);
        using var giveUp = new CancellationTokenSource();
        var typing = driver.Keyboard.TypeAsync("ab", giveUp.Token);
        Assert.Equal("000004", await client.ReadAsync(1));

        await giveUp.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => typing);
        Assert.Equal("00", await client.ReadAsync(1));
    }

    [Fact]
    public async Task Typing_waits_for_a_host_and_goes_on_after_a_replug()
    {
        var driver = new HidDriver(Samples.Keyboard);
        var typing = driver.Keyboard.TypeAsync("abc");
        await using var test = await TestDevice.StartAsync(driver);
        var client = new HidClient(test.Host);
        Assert.Equal("000004 00", await client.ReadAsync(2));

        await test.Host.UnplugAsync();
        await test.Host.EnumerateAsync();

        Assert.Equal("000005 00 000006 00", await client.ReadAsync(4));
        await typing.WaitAsync(Wait.Patience);
    }

    [Fact]
    public async Task Stopping_ends_a_call_that_no_host_serves()
    {
        var driver = new HidDriver();
        var test = await TestDevice.StartAsync(driver);
        var typing = driver.Keyboard.TypeAsync("abc");

        await test.DisposeAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => typing.WaitAsync(Wait.Patience));
    }

    [Fact]
    public async Task A_new_host_gets_no_key_until_the_delay_after_its_first_poll()
    {
        var time = new FakeTimeProvider();
        var driver = new HidDriver(Samples.Keyboard with { Delay = TimeSpan.FromSeconds(100), TimeProvider = time });
        await using var test = await TestDevice.StartAsync(driver);
        var client = new HidClient(test.Host);
        _ = driver.Keyboard.TypeAsync("a");
        time.Advance(TimeSpan.FromHours(1));
        var firstPoll = time.GetUtcNow();

        Assert.Equal("00", await client.ReadAsync(1));
        var key = client.ReadAsync(1);
        await Wait.UntilAsync(() =>
        {
            time.Advance(TimeSpan.FromSeconds(10));
            return key.IsCompleted;
        });

        Assert.Equal("000004", await key);
        Assert.True(time.GetUtcNow() - firstPoll >= TimeSpan.FromSeconds(100));
    }

    [Fact]
    public async Task A_key_wakes_a_suspended_host()
    {
        var driver = new HidDriver(Samples.Keyboard);
        await using var test = await TestDevice.StartAsync(driver);
        await test.Host.SetRemoteWakeupAsync(true);
        await test.Host.SuspendAsync();

        _ = driver.Keyboard.PressAsync(HidKey.Space);

        await test.Host.WaitForWakeupAsync().WaitAsync(Wait.Patience);
        Assert.Equal("00002c 00", await new HidClient(test.Host).ReadAsync(2));
    }
}
