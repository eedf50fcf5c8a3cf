using Microsoft.Extensions.Time.Testing;

namespace Usbp.Engine.Tests;

/// <summary>What is left when a change fails, and the way back is not clear either.</summary>
public sealed class RecoveryTests
{
    [Fact]
    public Task A_device_that_could_not_rejoin_the_bus_does_so_at_the_next_change() => FlakyDevice.RunAsync(Swappable(), _ => false, async test =>
    {
        test.FailingConnects = 2;
        await Assert.ThrowsAsync<IOException>(() => test.Device.AddAsync(new EchoDriver()));
        Assert.Equal(DeviceState.Detached, test.Device.GetStatus().State);

        await test.Device.ChangeAsync(change => change.Replace("echo", Swappable()));

        Assert.Equal(DeviceState.Waiting, test.Device.GetStatus().State);
        await test.Host.EnumerateAsync();
        Assert.Equal(1, await test.Host.EchoAsync());
    });

    [Fact]
    public Task A_driver_whose_new_description_the_controller_fails_is_left_out_whatever_is_thrown()
    {
        var driver = new EchoDriver();
        return FlakyDevice.RunAsync(driver, _ => false, async test =>
        {
            test.FailingConnects = 1;
            driver.Describing = builder => builder.Identity = new() { Product = "renamed" };

            driver.Joined.Redescribe();
            var plan = await test.Device.AddAsync(new EchoDriver("other"));

            Assert.Contains("could not change its interfaces (on cue)", Assert.Single(plan.Omitted).Reason);
            await test.Host.EnumerateAsync();
            Assert.Equal("other", await test.Host.WhoAsync(Ask()));
        });
    }

    [Fact]
    public async Task A_driver_that_cannot_hand_back_is_stopped_before_the_old_one_starts_afresh()
    {
        var (first, keeper, broken) = (Swappable(), Swappable(), Swappable());
        await using var test = await TestDevice.StartAsync(first, Swappable());
        await test.Host.EchoAsync(1);
        var keeperAtRestart = "";
        first.Before = call => keeperAtRestart = call == "start" ? keeper.Calls : keeperAtRestart;
        keeper.Before = call => _ = call == "hand" ? throw new IOException("on cue") : 0;
        broken.Before = _ => throw new IOException("on cue");

        await Assert.ThrowsAsync<UsbpException>(() => test.Device.ChangeAsync(change =>
        {
            change.Replace("echo", keeper);
            change.Replace("echo-2", broken);
        }));

        Assert.Equal("take stop", keeperAtRestart);
        await test.Host.EnumerateAsync();
        await test.Host.EchoAsync(1);
        Assert.Equal(("start run hand start run", 2), (first.Calls, test.Device.GetStatus().Connects));
    }

    [Fact]
    public async Task A_driver_that_starts_after_it_was_given_up_is_stopped()
    {
        using var release = new ManualResetEventSlim();
        var (time, slow, entered) = (new FakeTimeProvider(), new EchoDriver(), false);
        await using var test = await TestDevice.StartAsync(new TestDeviceOptions { TimeProvider = time });
        slow.Before = call => _ = call == "start" && (entered = true) && release.Wait(Wait.Patience);
        var adding = test.Device.AddAsync(slow);
        await Wait.UntilAsync(() => entered);
        time.Advance(TimeSpan.FromSeconds(60));
        await Assert.ThrowsAsync<UsbpException>(() => adding);

        release.Set();

        await Wait.UntilAsync(() => slow.Calls == "start stop");
    }

    private static EchoDriver Swappable() => new() { HandoverKey = "echo/1" };
}
