using Microsoft.Extensions.Time.Testing;

namespace Usbp.Engine.Tests;

/// <summary>Interface 0 belongs to the driver that misbehaves, and interface 1 to one that must not notice.</summary>
public sealed class FaultTests : IAsyncLifetime
{
    private readonly FakeTimeProvider time = new();
    private readonly ManualResetEventSlim release = new();
    private readonly EchoDriver bad = new("bad");
    private TestDevice test;

    private UsbHost Host => test.Host;

    private string Fault => test.Device.GetStatus().Drivers.Single(driver => driver.Name == "echo-2").Fault ?? "";

    public async Task InitializeAsync()
    {
        test = await TestDevice.StartAsync(new TestDeviceOptions { TimeProvider = time }, new EchoDriver("good"), bad);
        await Host.EchoAsync(0);
        await Host.EchoAsync(1);
    }

    public async Task DisposeAsync()
    {
        release.Set();
        await test.DisposeAsync();
    }

    [Fact]
    public async Task A_driver_that_throws_is_stalled_and_reported_until_the_next_configuration()
    {
        bad.Before = call => throw new InvalidOperationException("on cue");

        await StallsAsync(Host.EchoAsync(0));
        await Host.ClearHaltAsync(Host.Device.Interfaces[0].BulkIn);

        Assert.True(await Host.IsHaltedAsync(Host.Device.Interfaces[0].BulkIn));
        await Host.StallsAsync(Ask());
        Assert.Equal("could not go on running: InvalidOperationException: on cue", Fault);
        await AssertOthersAnswerAsync();

        bad.Before = null;
        await Host.EnumerateAsync();
        Assert.Equal(2, await Host.EchoAsync(0));
    }

    [Fact]
    public async Task A_handler_that_throws_stalls_its_request_alone()
    {
        bad.Handler = (request, _) =>
        {
            request.Reply([1]);
            throw new InvalidOperationException("on cue");
        };

        await Host.StallsAsync(Ask());

        Assert.Contains("on cue", Fault);
        Assert.Equal(2, await Host.EchoAsync(0));
    }

    [Fact]
    public async Task A_handler_that_blocks_is_stalled_and_then_left_out()
    {
        var entered = false;
        bad.Handler = (_, _) =>
        {
            entered = true;
            release.Wait(CancellationToken.None);
            return default;
        };

        var stalled = Host.StallsAsync(Ask());
        await Wait.UntilAsync(() => entered);
        time.Advance(TimeSpan.FromSeconds(4));
        await stalled;
        Assert.Contains("within 4 s", Fault);
        await AssertOthersAnswerAsync();

        time.Advance(TimeSpan.FromSeconds(5));
        await AssertLeftOutAsync("did not answer a control request within 9 s");
    }

    [Fact]
    public async Task A_driver_that_blocks_the_controllers_thread_is_reported_and_then_left_out()
    {
        var entered = false;
        bad.Before = call =>
        {
            entered = true;
            release.Wait();
        };

        // The driver is waiting in its read by the time that its counters show the last echo.
        await Wait.UntilAsync(() => test.Device.GetStatus().Drivers[0].Endpoints.All(endpoint => endpoint.Transfers == 1));
        await Host.WhoAsync(Ask());
        await Host.WriteAsync(Host.Device.Interfaces[0].BulkOut, new byte[1]);
        await Wait.UntilAsync(() => entered);
        await AssertOthersAnswerAsync();

        await time.PassUntilAsync(() => Fault.Contains("blocked its thread for more than 5 s"), 500);
        await time.PassUntilAsync(() => Fault.Contains("abandoned"), 2500);
        await AssertLeftOutAsync("blocked its thread for 30 s");
    }

    [Fact]
    public async Task A_driver_that_is_slow_to_begin_is_not_given_up_as_one_that_does_not_stop_is()
    {
        var entered = false;
        bad.Before = call => _ = call == "run" && (entered = true) && release.Wait(Timeout.Infinite);
        await Host.EnumerateAsync();
        await Wait.UntilAsync(() => entered);
        await AssertOthersAnswerAsync();

        time.Advance(TimeSpan.FromSeconds(15));
        release.Set();

        Assert.Equal(2, await Host.EchoAsync(0));
        Assert.Equal("", Fault);
    }

    [Fact]
    public async Task A_driver_that_ignores_cancellation_delays_nobody_and_is_left_out()
    {
        bad.Body = _ => new TaskCompletionSource().Task;
        await Host.EnumerateAsync();
        await Host.WhoAsync(Ask());

        await Host.EnumerateAsync();
        await AssertOthersAnswerAsync();

        await time.PassUntilAsync(() => Fault.Contains("abandoned"));
        await AssertLeftOutAsync("did not stop running within 5 s");
    }

    [Fact]
    public async Task A_driver_that_does_not_stop_is_abandoned_and_the_change_goes_through()
    {
        var entered = false;
        bad.Before = call => _ = call == "stop" && (entered = true) && release.Wait(Timeout.Infinite);

        var removing = test.Device.RemoveAsync("echo-2");
        await Wait.UntilAsync(() => entered);
        await Host.EnumerateAsync();
        Assert.Equal("good", await Host.WhoAsync(Ask()));
        await time.PassUntilAsync(() => removing.IsCompleted);
        await removing;

        Assert.Equal(["echo-2 did not stop within 5 s"], test.Device.GetStatus().Abandoned);
    }

    [Fact]
    public async Task A_cancellation_callback_that_blocks_holds_up_nobody()
    {
        bad.Body = deconfigured => Task.FromResult(deconfigured.Register(() => release.Wait(CancellationToken.None)));
        await Host.EnumerateAsync();
        await Host.EchoAsync(0);

        await Host.EnumerateAsync();

        await AssertOthersAnswerAsync();
    }

    private async Task AssertOthersAnswerAsync(int number = 1)
    {
        Assert.Equal(18, (await Host.GetDescriptorAsync(DescriptorType.Device)).Length);
        Assert.Equal("good", await Host.WhoAsync(Ask(index: number)));
        await Host.EchoAsync(number);
    }

    private async Task AssertLeftOutAsync(string reason)
    {
        await Wait.UntilAsync(() => test.Device.Plan.Omitted.Count > 0);
        Assert.Contains(reason, test.Device.Plan.Omitted[0].Reason);
        Assert.Single((await Host.EnumerateAsync()).Interfaces);
        await AssertOthersAnswerAsync(number: 0);
    }
}
