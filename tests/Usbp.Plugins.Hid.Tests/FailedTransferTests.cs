using Microsoft.Extensions.Time.Testing;

namespace Usbp.Plugins.Hid.Tests;

public sealed class FailedTransferTests
{
    [Fact]
    public async Task The_input_is_typed_whole_though_a_release_and_a_press_fail()
    {
        using var folder = new TempFolder();
        await File.WriteAllTextAsync(folder["input"], "ab");

        await FlakyDevice.RunAsync(new HidDriver(Samples.Keyboard with { Input = folder["input"] }), Failing(2, 4), async test =>
            Assert.Equal("000004 00 000005 00", await new HidClient(test.Host).ReadAsync(4)));
    }

    [Fact]
    public Task The_report_that_greets_a_new_host_is_offered_again()
    {
        var driver = new HidDriver(Samples.Keyboard with { Delay = TimeSpan.FromMilliseconds(1) });
        return FlakyDevice.RunAsync(driver, Failing(1), test =>
            Task.WhenAll(driver.Keyboard.TypeAsync("a"), AssertReadsAsync(test, "00 000004 00")));
    }

    [Fact]
    public Task A_cancelled_call_leaves_no_key_down_though_the_release_fails()
    {
        var driver = new HidDriver(Samples.Keyboard with { Pace = TimeSpan.FromSeconds(1), TimeProvider = new FakeTimeProvider() });
        return FlakyDevice.RunAsync(driver, Failing(2), async test =>
        {
            using var giveUp = new CancellationTokenSource();
            _ = driver.Keyboard.TypeAsync("ab", giveUp.Token);
            await AssertReadsAsync(test, "000004");

            await giveUp.CancelAsync();

            await AssertReadsAsync(test, "00");
        });
    }

    [Fact]
    public Task The_idle_rate_goes_on_repeating() => FlakyDevice.RunAsync(new HidDriver(Samples.Mouse), Failing(1), async test =>
    {
        await new HidClient(test.Host).SetIdleAsync(TimeSpan.FromMilliseconds(4));

        await AssertReadsAsync(test, "00 00");
        Assert.Null(test.Fault);
    });

    private static Func<UsbDirection, bool> Failing(params int[] writes) => FlakyDevice.Numbers(UsbDirection.In, writes);

    private static async Task AssertReadsAsync(FlakyDevice test, string reports) =>
        Assert.Equal(reports, await new HidClient(test.Host).ReadAsync(reports.Split(' ').Length));
}
