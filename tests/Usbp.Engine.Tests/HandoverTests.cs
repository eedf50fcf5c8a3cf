using Microsoft.Extensions.Time.Testing;

namespace Usbp.Engine.Tests;

public class HandoverTests
{
    private static EchoDriver Swappable(string label = "echo", string key = "echo/1") => new(label) { HandoverKey = key };

    [Fact]
    public async Task The_host_notices_nothing_and_its_waiting_transfer_goes_to_the_new_driver()
    {
        var (old, next) = (Swappable("old"), Swappable("new"));
        await using var test = await TestDevice.StartAsync(old);
        await test.Host.EchoAsync();
        var (data, reply) = (test.Host.Device.Interfaces[0], new byte[512]);
        var waiting = test.Host.ReadAsync(data.BulkIn, reply).AsTask();

        await test.Device.ChangeAsync(change => change.Replace("echo", next));
        await test.Host.WriteAsync(data.BulkOut, new byte[] { 7 });

        Assert.Equal([7, 2, 0, 0, 0], reply[..await waiting]);
        Assert.Equal("new", await test.Host.WhoAsync(Ask()));
        Assert.Equal(("start run hand", "take resume"), (old.Calls, next.Calls));
        Assert.Equal(1, test.Device.GetStatus().Connects);
        await Wait.UntilAsync(() => test.Device.GetStatus().Drivers[0].Endpoints.Single(endpoint => endpoint.Address == data.BulkIn.Address).Bytes == 10);
    }

    [Fact]
    public async Task No_transfer_or_request_is_lost_across_many_swaps_under_traffic()
    {
        await using var test = await TestDevice.StartAsync(Swappable());
        var swapping = Task.Run(async () =>
        {
            for (var i = 0; i < 100; i++)
            {
                await test.Device.ChangeAsync(change => change.Replace("echo", Swappable()));
            }
        });

        for (var count = 1; !swapping.IsCompleted; count++)
        {
            Assert.Equal(count, await test.Host.EchoAsync(value: (byte)count));
            Assert.Equal("echo", await test.Host.WhoAsync(Ask()));
        }

        await swapping;
        Assert.Equal(1, test.Device.GetStatus().Connects);
    }

    [Fact]
    public async Task If_a_new_driver_fails_to_take_over_every_old_one_carries_on()
    {
        var (first, second, fine) = (Swappable("first"), Swappable("second"), Swappable());
        await using var test = await TestDevice.StartAsync(first, second);
        await test.Host.EchoAsync(0);
        await test.Host.EchoAsync(1);
        var broken = Swappable();
        broken.Before = _ => throw new IOException("on cue");

        var failure = await Assert.ThrowsAsync<UsbpException>(() => test.Device.ChangeAsync(change =>
        {
            change.Replace("echo", fine);
            change.Replace("echo-2", broken);
        }));

        Assert.Equal("echo-2 could not take over: on cue", failure.Message);
        Assert.Equal((2, 2), (await test.Host.EchoAsync(0), await test.Host.EchoAsync(1)));
        Assert.Equal(("start run hand take resume", "start run hand take resume", "take hand"), (first.Calls, second.Calls, fine.Calls));
        Assert.Equal(1, test.Device.GetStatus().Connects);
    }

    [Theory]
    [InlineData(null)]
    [InlineData("echo/2")]
    public async Task Without_the_same_handover_the_device_reconnects_and_starts_afresh(string? key)
    {
        await using var test = await TestDevice.StartAsync(Swappable());
        await test.Host.EchoAsync();

        await test.ChangeAsync(change => change.Replace("echo", Swappable(key: key)));

        Assert.Equal(1, await test.Host.EchoAsync());
        Assert.Equal(2, test.Device.GetStatus().Connects);
    }

    [Fact]
    public async Task With_other_descriptors_the_device_reconnects_and_still_keeps_the_state()
    {
        await using var test = await TestDevice.StartAsync(Swappable());
        await test.Host.EchoAsync();
        var next = Swappable();
        next.Describing = driver => driver.Identity = new() { Product = "renamed" };

        await test.ChangeAsync(change => change.Replace("echo", next));

        Assert.Equal(2, await test.Host.EchoAsync());
        Assert.Equal("take run", next.Calls);
    }

    [Fact]
    public async Task A_driver_that_finds_no_safe_point_costs_a_reconnect()
    {
        var (time, log) = (new FakeTimeProvider(), new LogLines());
        var old = Swappable();
        await using var test = await TestDevice.StartAsync(new TestDeviceOptions { TimeProvider = time, LoggerFactory = log }, old);

        // The host never reads the echo, so the driver stays in the middle of its work.
        await test.Host.WriteAsync(test.Host.Device.Interfaces[0].BulkOut, new byte[1]);
        var swapping = test.ChangeAsync(change => change.Replace("echo", Swappable()));
        await Wait.UntilAsync(() => old.Joined.PauseRequested.IsCancellationRequested);
        await time.PassUntilAsync(() => log.Lines.Any(line => line.Contains("did not reach a safe point")));
        await swapping;

        Assert.Equal(2, await test.Host.EchoAsync());
        Assert.Equal(2, test.Device.GetStatus().Connects);
    }
}
