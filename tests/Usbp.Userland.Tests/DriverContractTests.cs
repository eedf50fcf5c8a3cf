using Microsoft.Extensions.Logging;

namespace Usbp.Userland.Tests;

/// <summary>What the contracts promise a driver in the engine also holds in a client.</summary>
public sealed class DriverContractTests : IAsyncLifetime
{
    private Rig rig;

    private HostInterface Printer => rig.Host.Device.GetInterface(UsbClass.Printer);

    public async Task InitializeAsync() => rig = await Rig.WithBystanderAsync();

    public async Task DisposeAsync() => await rig.DisposeAsync();

    [Fact]
    public async Task A_cancelled_read_keeps_what_had_arrived()
    {
        var driver = await JoinAsync(new());
        using var cancel = new CancellationTokenSource();
        var buffer = new byte[2048];
        var read = driver.FromHost.ReadAsync(buffer, cancel.Token).AsTask();

        await rig.Host.WriteAsync(Printer.BulkOut, Enumerable.Repeat((byte)7, 512).ToArray());
        await cancel.CancelAsync();

        Assert.Equal(512, (await Assert.ThrowsAsync<TransferCanceledException>(() => read)).BytesTransferred);
        Assert.Equal([.. Enumerable.Repeat((byte)7, 512), .. new byte[1536]], buffer);
    }

    [Fact]
    public async Task A_message_ends_in_a_zero_length_packet_and_an_overflow_is_reported()
    {
        var driver = await JoinAsync(new());
        var write = driver.ToHost.WriteMessageAsync(new byte[1024]);
        var read = driver.FromHost.ReadAsync(new byte[3]).AsTask();

        Assert.Equal(1024, await rig.Host.ReadAsync(Printer.BulkIn, new byte[4096]));
        await write;
        await rig.Host.WriteAsync(Printer.BulkOut, new byte[4]);

        Assert.Equal(TransferStatus.Overflow, (await Assert.ThrowsAsync<TransferException>(() => read)).Status);
    }

    [Fact]
    public async Task The_largest_transfer_passes_and_a_larger_one_fails_without_ending_the_connection()
    {
        var driver = await JoinAsync(new());
        var (sent, received) = (new byte[(16 << 20) + 1], new byte[16 << 20]);
        new Random(1).NextBytes(sent);

        await Assert.ThrowsAsync<TransferException>(async () => await driver.ToHost.WriteAsync(sent));
        var read = driver.FromHost.ReadAsync(received);
        await rig.Host.WriteAsync(Printer.BulkOut, sent.AsMemory(1));
        Assert.Equal(received.Length, await read);
        var write = driver.ToHost.WriteAsync(received);
        await rig.Host.ReadAsync(Printer.BulkIn, sent.AsMemory(..^1));
        await write;

        Assert.True(received.AsSpan().SequenceEqual(sent.AsSpan(..^1)));
    }

    [Fact]
    public async Task A_driver_learns_that_the_host_has_set_and_cleared_a_halt()
    {
        var driver = await JoinAsync(new());

        await rig.Host.HaltAsync(Printer.BulkOut);
        await Wait.UntilAsync(() => driver.FromHost.IsHalted);
        driver.ToHost.Halt();
        var cleared = driver.ToHost.WaitForHaltClearedAsync();
        await Assert.ThrowsAsync<TransferException>(async () => await rig.Host.ReadAsync(Printer.BulkIn, new byte[512]));
        Assert.False(cleared.IsCompleted);
        await rig.Host.ClearHaltAsync(Printer.BulkIn);

        await cleared.WaitAsync(Wait.Patience);
        Assert.True(driver.FromHost.IsHalted);
    }

    [Fact]
    public async Task An_action_runs_after_the_status_stage_and_before_the_next_request()
    {
        var acted = 0;
        UsbEndpoint addressed = null;
        var driver = await JoinAsync(new()
        {
            Answering = (request, _) =>
            {
                addressed = request.Endpoint;
                request.Reply([(byte)acted, 0xFF]);
                request.AfterStatus(() => acted++);
                return Task.CompletedTask;
            },
        });
        var ask = SetupPacket.In(RequestKind.Class, RequestRecipient.Endpoint, 1, 0, Printer.BulkIn.Address.Value, 1);

        for (byte count = 0; count < 10; count++)
        {
            Assert.Equal([count], await rig.Host.ControlInAsync(ask));
        }

        Assert.Same(driver.ToHost, addressed);
    }

    [Fact]
    public async Task A_request_that_the_host_gives_up_is_cancelled_and_one_that_throws_is_stalled()
    {
        var asked = new TaskCompletionSource<CancellationToken>();
        await JoinAsync(new()
        {
            Answering = (_, token) => asked.TrySetResult(token) ? Task.Delay(Timeout.Infinite, token) : throw new FormatException("oops"),
        });
        var ask = SetupPacket.In(RequestKind.Class, RequestRecipient.Interface, 1, 0, Printer.Number, 1);
        using var giveUp = new CancellationTokenSource();

        var first = rig.Host.ControlInAsync(ask, giveUp.Token);
        var token = await asked.Task.WaitAsync(Wait.Patience);
        await giveUp.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => first);
        await Wait.UntilAsync(() => token.IsCancellationRequested);
        await Assert.ThrowsAsync<TransferException>(() => rig.Host.ControlInAsync(ask));
        Assert.EndsWith("FormatException: oops", rig.StatusOf().Fault, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_run_that_throws_is_stalled_until_the_host_configures_again()
    {
        var runs = 0;
        await JoinAsync(new()
        {
            Running = (self, token) => ++runs == 1 ? throw new IOException("no paper") : self.ToHost.WriteAsync(new byte[3], token).AsTask(),
        });

        await Assert.ThrowsAsync<TransferException>(async () => await rig.Host.ReadAsync(Printer.BulkIn, new byte[512]));
        Assert.Equal("could not go on running: no paper", rig.StatusOf().Fault);
        await rig.Host.SetConfigurationAsync(1);

        Assert.Equal(3, await rig.Host.ReadAsync(Printer.BulkIn, new byte[512]));
    }

    [Fact]
    public async Task A_driver_that_blocks_after_a_transfer_still_gets_its_other_transfers()
    {
        using var release = new ManualResetEventSlim();
        var blocked = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var driver = await JoinAsync(new()
        {
            Running = async (self, token) =>
            {
                await self.FromHost.ReadAsync(new byte[512], token);
                blocked.SetResult();
                release.Wait(token);
            },
        });
        await rig.Host.WriteAsync(Printer.BulkOut, new byte[1]);
        await blocked.Task.WaitAsync(Wait.Patience);

        var write = driver.ToHost.WriteAsync(new byte[2]).AsTask();

        Assert.Equal(2, await rig.Host.ReadAsync(Printer.BulkIn, new byte[512]));
        await write.WaitAsync(Wait.Patience);
        release.Set();
    }

    [Fact]
    public async Task A_driver_wakes_a_suspended_host_that_allows_it()
    {
        var driver = await JoinAsync(new() { Describing = (builder, _) => builder.AllowRemoteWakeup() });
        Assert.False(await driver.Device.WakeHostAsync());
        await rig.Host.SetRemoteWakeupAsync(true);
        await rig.Host.SuspendAsync();
        await driver.HasHeardAsync("Suspended");

        var woken = rig.Host.WaitForWakeupAsync();

        Assert.True(await driver.Device.WakeHostAsync());
        await woken.WaitAsync(Wait.Patience);
    }

    [Fact]
    public async Task Describing_the_same_again_gives_new_handles_with_no_reconnect()
    {
        var driver = await JoinAsync(new());
        var connects = rig.Device.GetStatus().Connects;

        driver.Device.Redescribe();
        await driver.HasHeardAsync("run", times: 2);
        var write = driver.ToHost.WriteAsync(new byte[5]);

        Assert.Equal(5, await rig.Host.ReadAsync(Printer.BulkIn, new byte[512]));
        await write;
        Assert.Equal(["run", "returned", "describe userland", "run"], driver.Calls.TakeLast(4));
        Assert.Equal(connects, rig.Device.GetStatus().Connects);
    }

    [Fact]
    public async Task What_a_driver_reports_shows_in_the_device()
    {
        var device = (await JoinAsync(new())).Device;

        device.GetCounter("pages").Add(3);
        device.SetProperty("tray", "A4");
        device.SetProperty("gone", "soon");
        device.SetProperty("gone", null);
        device.Logger.Log(LogLevel.Warning, default, "Out of ink", null, (text, _) => text);
        device.ReportProgress("printing", 5, 10);

        await Wait.UntilAsync(() => rig.StatusOf().Progress is not null);
        Assert.Equal(new DriverProgress("printing", 5, 10), rig.StatusOf().Progress);
        Assert.Equal(3, rig.StatusOf().Counters["pages"]);
        Assert.Equal(new("tray", "A4"), Assert.Single(rig.StatusOf().Properties));
        Assert.Contains("Warning: Out of ink", rig.Log.Lines);
        Assert.False(device.Logger.IsEnabled(LogLevel.Debug));
    }

    private async Task<ScriptedDriver> JoinAsync(ScriptedDriver driver)
    {
        await rig.JoinAsync(driver);
        await driver.HasHeardAsync("run");
        return driver;
    }
}
