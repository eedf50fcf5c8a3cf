using Microsoft.Extensions.Logging;
using Usbp.Engine;
using Usbp.Testing;

namespace Usbp.Controllers.Tests;

/// <summary>
/// What every controller must do, seen from both ends of the cable. A subclass supplies the controller and its host. Where a
/// capability table says that a controller cannot, the scenario checks what is promised instead.
/// </summary>
public abstract class ControllerConformance : IAsyncLifetime
{
    private ManualDriver driver = new();
    private UsbDevice device;
    private UsbHost host;

    /// <summary>Whether the kernel drops the data of a control write that has not been read when the host's next request comes.</summary>
    protected virtual bool DropsUnreadControlWrites => false;

    protected virtual ILoggerFactory Log => null;

    private ControllerCapabilities Table => device.Controller.Capabilities;

    private HostInterface Data => host.Device.GetInterface(UsbClass.Vendor);

    private int Packet => Data.BulkIn.MaxPacketSize;

    public async Task InitializeAsync()
    {
        var controller = CreateController();
        device = new UsbDevice(controller, loggerFactory: Log);
        await device.AddAsync(driver);
        await device.StartAsync();
        host = CreateHost(controller);
        await EnumerateAsync();
    }

    public async Task DisposeAsync()
    {
        await host.DisposeAsync();
        await device.DisposeAsync();
    }

    [Fact]
    public void The_host_reads_the_planned_descriptors()
    {
        var planned = device.Plan.Descriptors.GetConfiguration(host.Device.Speed).ToArray();
        int[] nameAndAddresses = [17, 20, 27, 34];
        foreach (var offset in Table.RenumbersDescriptors ? nameAndAddresses : [])
        {
            planned[offset] = host.Device.ConfigurationDescriptor.Span[offset];
        }

        Assert.Equal(planned, host.Device.ConfigurationDescriptor.ToArray());
        Assert.Equal(device.Plan.Identity.SerialNumber, host.Device.Identity.SerialNumber);
        Assert.Equal("Prüfung 試験", Data.Name);
        Assert.Equal(DeviceState.Configured, device.GetStatus().State);
        Assert.Equal(Packet, driver.In.MaxPacketSize);
    }

    [Fact]
    public async Task Data_crosses_whole_at_every_size_around_a_packet()
    {
        foreach (var size in new[] { 0, 1, Packet - 1, Packet, Packet + 1, 3 * Packet, 70_001 })
        {
            var (sent, received) = (Bytes(size), new byte[128 << 10]);
            var reading = driver.Out.ReadAsync(received).AsTask();
            await host.WriteMessageAsync(Data.BulkOut, sent);
            Assert.Equal(sent, received[..await reading]);

            var writing = driver.In.WriteMessageAsync(sent).AsTask();
            Assert.Equal(sent, await ReadAsync(128 << 10));
            await writing;
        }
    }

    [Fact]
    public async Task Full_packets_do_not_end_a_transfer_and_a_short_one_does()
    {
        var sent = Bytes((2 * Packet) + 5);
        var reading = ReadAsync(8 * Packet);
        await driver.In.WriteAsync(sent.AsMemory(0, Packet));
        await driver.In.WriteAsync(sent.AsMemory(Packet, Packet));
        await driver.In.WriteAsync(sent.AsMemory(2 * Packet));
        Assert.Equal(sent, await reading);

        var received = new byte[8 * Packet];
        var receiving = driver.Out.ReadAsync(received).AsTask();
        await host.WriteAsync(Data.BulkOut, sent.AsMemory(0, 2 * Packet));
        await host.WriteAsync(Data.BulkOut, sent.AsMemory(2 * Packet));
        Assert.Equal(sent, received[..await receiving]);
    }

    [Fact]
    public async Task A_zero_length_packet_after_a_full_buffer_goes_to_the_next_transfer()
    {
        var writing = driver.In.WriteMessageAsync(Bytes(Packet)).AsTask();
        Assert.Equal(Packet, (await ReadAsync(Packet)).Length);
        Assert.Empty(await ReadAsync(Packet));
        await writing;
    }

    [Fact]
    public async Task One_long_transfer_feeds_several_short_ones()
    {
        var sent = Bytes((3 * Packet) + 7);
        var writing = host.WriteAsync(Data.BulkOut, sent).AsTask();
        List<byte> received = [];
        foreach (var expected in new[] { Packet, Packet, Packet, 7 })
        {
            var buffer = new byte[Packet];
            Assert.Equal(expected, await driver.Out.ReadAsync(buffer));
            received.AddRange(buffer[..expected]);
        }

        Assert.Equal(sent.Length, await writing);
        Assert.Equal(sent, received);
    }

    [Fact]
    public async Task A_packet_that_does_not_fit_is_an_overflow_and_the_endpoint_goes_on()
    {
        var writing = driver.In.WriteAsync(Bytes(20)).AsTask();
        await FailsAsync(TransferStatus.Overflow, ReadAsync(10));
        await writing.ContinueWith(_ => { }, TaskScheduler.Default);

        var reading = driver.Out.ReadAsync(new byte[10]).AsTask();
        await host.WriteAsync(Data.BulkOut, Bytes(20)).AsTask().ContinueWith(_ => { }, TaskScheduler.Default);
        await FailsAsync(TransferStatus.Overflow, reading);
        await AssertWorksAsync();
    }

    [Fact]
    public async Task Many_outstanding_transfers_keep_their_order()
    {
        var reads = Enumerable.Range(0, 24).Select(_ => ReadAsync(Packet)).ToList();
        await Task.WhenAll(Enumerable.Range(1, 24).Select(size => driver.In.WriteAsync(Bytes(size)).AsTask()).ToList());
        Assert.Equal(Enumerable.Range(1, 24).Select(Bytes), await Task.WhenAll(reads));

        var writes = Enumerable.Range(1, 24).Select(size => host.WriteAsync(Data.BulkOut, Bytes(size)).AsTask()).ToList();
        var lengths = Enumerable.Range(0, 24).Select(_ => driver.Out.ReadAsync(new byte[Packet]).AsTask()).ToList();
        Assert.Equal(Enumerable.Range(1, 24), await Task.WhenAll(lengths));
        await Task.WhenAll(writes);
    }

    [Fact]
    public async Task An_idle_endpoint_blocks_no_other()
    {
        var buffer = new byte[8];
        var idle = host.ReadAsync(Data.GetEndpoint(TransferType.Interrupt, UsbDirection.In), buffer).AsTask();
        await AssertWorksAsync();
        Assert.False(idle.IsCompleted);
        await driver.Interrupt.WriteAsync(Bytes(8));
        Assert.Equal(Bytes(8), buffer[..await idle]);
    }

    [Fact]
    public async Task A_driver_that_blocks_after_a_transfer_blocks_no_other_endpoint()
    {
        using var release = new ManualResetEventSlim();
        var blocked = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var blocking = BlockAsync();
        var polled = host.ReadAsync(Data.GetEndpoint(TransferType.Interrupt, UsbDirection.In), new byte[8]).AsTask();
        await blocked.Task;
        try
        {
            await AssertWorksAsync();
            Assert.Equal(1, await polled);
        }
        finally
        {
            release.Set();
            await blocking;
        }

        await AssertWorksAsync();

        async Task BlockAsync()
        {
            // A controller's FIFO may have taken the byte already, and the test's own thread must not be the one to block.
            await driver.Interrupt.WriteAsync(new byte[1]).AsTask().ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
            blocked.SetResult();
            release.Wait();
        }
    }

    [Fact]
    public async Task A_transfer_that_the_host_cancels_takes_no_data()
    {
        using var cancel = new CancellationTokenSource();
        var cancelled = host.ReadAsync(Data.BulkIn, new byte[Packet], cancel.Token).AsTask();
        var kept = ReadAsync(Packet);
        await cancel.CancelAsync();
        await Assert.ThrowsAsync<TransferCanceledException>(() => cancelled);
        await driver.In.WriteAsync(Bytes(9));
        Assert.Equal(Bytes(9), await kept);
    }

    [Fact]
    public async Task A_transfer_that_the_driver_cancels_takes_no_data()
    {
        using var cancel = new CancellationTokenSource();
        var cancelled = driver.Out.ReadAsync(new byte[Packet], cancel.Token).AsTask();
        var kept = driver.Out.ReadAsync(new byte[Packet]).AsTask();
        await cancel.CancelAsync();
        Assert.Equal(0, (await Assert.ThrowsAsync<TransferCanceledException>(() => cancelled)).BytesTransferred);
        await host.WriteAsync(Data.BulkOut, Bytes(9));
        Assert.Equal(9, await kept);
    }

    [Fact]
    public async Task A_transfer_cancelled_halfway_says_how_far_it_got_where_the_table_says_so()
    {
        using var cancel = new CancellationTokenSource();
        var writing = driver.In.WriteAsync(Bytes(3 * Packet), cancel.Token).AsTask();
        Assert.Equal(Bytes(3 * Packet)[..Packet], await ReadAsync(Packet));
        await cancel.CancelAsync();
        var reported = (await Assert.ThrowsAsync<TransferCanceledException>(() => writing)).BytesTransferred;
        Assert.Equal(Table.HidesPartialTransfers ? 0 : Packet, reported);
        await AssertWorksAsync();
    }

    [Fact]
    public async Task A_halt_stalls_the_host_and_holds_the_drivers_data_until_it_is_cleared()
    {
        driver.In.Halt();
        var held = driver.In.WriteAsync(Bytes(13)).AsTask();
        await FailsAsync(TransferStatus.Stalled, ReadAsync(Packet));
        Assert.True(await host.IsHaltedAsync(Data.BulkIn));
        Assert.Equal(!Table.HidesHalts, driver.In.IsHalted);

        var cleared = driver.In.WaitForHaltClearedAsync();
        await host.ClearHaltAsync(Data.BulkIn);
        await cleared;
        Assert.Equal(Bytes(13), await ReadAsync(Packet));
        await held;
    }

    [Fact]
    public async Task The_host_can_set_and_clear_a_halt()
    {
        await host.HaltAsync(Data.BulkOut);
        await FailsAsync(TransferStatus.Stalled, host.WriteAsync(Data.BulkOut, Bytes(4)).AsTask());
        await host.ClearHaltAsync(Data.BulkOut);
        Assert.False(await host.IsHaltedAsync(Data.BulkOut));
        await AssertWorksAsync();
    }

    [Fact]
    public async Task A_wedge_outlasts_the_hosts_clearing_where_the_table_says_so()
    {
        driver.In.Wedge();
        await FailsAsync(TransferStatus.Stalled, ReadAsync(Packet));
        await host.ClearHaltAsync(Data.BulkIn);
        Assert.Equal(Table.SupportsWedge, await host.IsHaltedAsync(Data.BulkIn));
        driver.In.Unwedge();
        Assert.Equal(Table.SupportsWedge, await host.IsHaltedAsync(Data.BulkIn));
        await host.ClearHaltAsync(Data.BulkIn);
        await AssertWorksAsync();
    }

    [Fact]
    public async Task Control_transfers_carry_data_both_ways_and_unknown_ones_stall()
    {
        int Stored() => driver.Events.Count(line => line == "stored");
        foreach (var (earlier, size) in new[] { 0, 1, 64, 65, Math.Min(Table.MaxControlTransfer, 4096) }.Index())
        {
            await host.ControlOutAsync(Vendor(ManualDriver.Store), Bytes(size));
            await Wait.UntilAsync(() => !DropsUnreadControlWrites || Stored() > earlier);
            Assert.Equal(Bytes(size), await host.ControlInAsync(Vendor(ManualDriver.Fetch, reads: Math.Min(Table.MaxControlTransfer, 4096))));
        }

        Assert.Equal(Bytes(Math.Min(Table.MaxControlTransfer, 4096))[..7], await host.ControlInAsync(Vendor(ManualDriver.Fetch, reads: 7)));
        await FailsAsync(TransferStatus.Stalled, host.ControlInAsync(Vendor(99, reads: 4)));
        await FailsAsync(TransferStatus.Stalled, host.ControlOutAsync(Vendor(99)));
        Assert.Equal(5, Stored());
        await AssertWorksAsync();
    }

    [Fact]
    public async Task Endpoint_0_goes_on_after_the_host_gives_a_request_up()
    {
        using var cancel = new CancellationTokenSource();
        var hanging = host.ControlInAsync(Vendor(ManualDriver.Hang, reads: 4), cancel.Token);
        await Wait.UntilAsync(() => driver.Events.Contains("hanging"));
        await cancel.CancelAsync();
        await Assert.ThrowsAsync<TransferCanceledException>(() => hanging);
        if (Table.StallsAfterAbandonedRequest)
        {
            await FailsAsync(TransferStatus.Stalled, host.ControlInAsync(Vendor(ManualDriver.Fetch, reads: 4)));
        }

        await AssertWorksAsync();
    }

    [Fact]
    public async Task A_reset_cancels_the_drivers_transfers_and_clears_halts()
    {
        var pending = driver.Out.ReadAsync(new byte[Packet]).AsTask();
        driver.In.Wedge();
        await EnumerateAsync();
        await Assert.ThrowsAsync<TransferCanceledException>(() => pending);
        await AssertWorksAsync();
    }

    [Fact]
    public async Task The_device_works_again_after_the_cable_is_pulled()
    {
        var pending = driver.Out.ReadAsync(new byte[Packet]).AsTask();
        await host.UnplugAsync();
        await Assert.ThrowsAsync<TransferCanceledException>(() => pending);
        await Wait.UntilAsync(() => !driver.IsRunning);
        await EnumerateAsync();
        await AssertWorksAsync();
    }

    [Fact]
    public async Task A_transform_unplugs_the_host_and_shows_it_the_new_device()
    {
        var pending = ReadAsync(Packet);
        await device.ChangeAsync(change => change.Options = new() { Identity = new() { ProductId = 0x0002 } });
        await Assert.ThrowsAsync<TransferException>(() => pending);
        await host.WaitForDisconnectAsync();
        await EnumerateAsync();
        Assert.Equal((ushort)0x0002, host.Device.Identity.ProductId);
        await AssertWorksAsync();
    }

    [Fact]
    public async Task The_endpoints_of_a_setting_work_only_while_it_is_selected()
    {
        var plan = await device.ChangeAsync(change => change.Replace("manual", driver = new ManualDriver(periodic: true)));
        if (!Table.SupportsAlternateSettings)
        {
            Assert.Contains("alternate", Assert.Single(plan.Omitted).Reason, StringComparison.OrdinalIgnoreCase);
            return;
        }

        await host.WaitForDisconnectAsync();
        await EnumerateAsync();
        await Assert.ThrowsAsync<TransferCanceledException>(() => driver.StreamIn.WriteAsync(Bytes(1)).AsTask());
        await host.SetInterfaceAsync(1, 1);
        await Wait.UntilAsync(() => driver.Events.Contains("setting 1"));

        var setting = host.Device.GetSetting(1, 1);
        byte[][] intervals = [Bytes(200), [], Bytes(17)];
        var writes = intervals.Select(data => driver.StreamIn.WriteMessageAsync(data).AsTask()).ToList();
        if (driver.StreamOut is null)
        {
            foreach (var expected in intervals)
            {
                var buffer = new byte[Packet * 4];
                Assert.Equal(expected, buffer[..await host.ReadAsync(setting.BulkIn, buffer)]);
            }
        }
        else
        {
            // The fourth interval is one that the device misses.
            Assert.Equal([.. intervals, []], await host.ReadIsochronousAsync(setting.GetEndpoint(TransferType.Isochronous, UsbDirection.In), 4));
            var buffers = intervals.Select(_ => new byte[200]).ToList();
            var reads = buffers.Select(buffer => driver.StreamOut.ReadAsync(buffer).AsTask()).ToList();
            await host.WriteIsochronousAsync(setting.GetEndpoint(TransferType.Isochronous, UsbDirection.Out), intervals);
            Assert.Equal(intervals, buffers.Zip(await Task.WhenAll(reads), (buffer, length) => buffer[..length]));
        }

        await Task.WhenAll(writes);

        // Too long for dummy_hcd's FIFO, which would take a short write with no host asking.
        var pending = driver.StreamIn.WriteAsync(Bytes(200)).AsTask();
        await host.SetInterfaceAsync(1, 0);
        await Assert.ThrowsAsync<TransferCanceledException>(() => pending);
        await AssertWorksAsync();
    }

    protected abstract UsbController CreateController();

    protected abstract UsbHost CreateHost(UsbController started);

    private static byte[] Bytes(int count) => [.. Enumerable.Range(0, count).Select(i => (byte)((i * 7) + (i >> 8) + count))];

    private static async Task FailsAsync(TransferStatus expected, Task transfer) =>
        Assert.Equal(expected, (await Assert.ThrowsAsync<TransferException>(() => transfer)).Status);

    private SetupPacket Vendor(byte request, int? reads = null) => reads is { } length
        ? SetupPacket.In(RequestKind.Vendor, RequestRecipient.Interface, request, 0, Data.Number, length)
        : SetupPacket.Out(RequestKind.Vendor, RequestRecipient.Interface, request, 0, Data.Number);

    private async Task EnumerateAsync()
    {
        var runs = driver.Runs;
        await host.EnumerateAsync().WaitAsync(Wait.Patience);

        // The answer to a request comes after the start of the run that SET_CONFIGURATION began.
        await host.ControlInAsync(Vendor(ManualDriver.Fetch, reads: 1));
        await Wait.UntilAsync(() => driver.Runs > runs && driver.IsRunning);
    }

    private async Task<byte[]> ReadAsync(int length)
    {
        var buffer = new byte[length];
        return buffer[..await host.ReadAsync(Data.BulkIn, buffer)];
    }

    private async Task AssertWorksAsync()
    {
        Assert.Equal(18, (await host.GetDescriptorAsync(DescriptorType.Device, length: 18)).Length);
        var buffer = new byte[Packet];
        var reading = driver.Out.ReadAsync(buffer).AsTask();
        await host.WriteAsync(Data.BulkOut, Bytes(33));
        var writing = driver.In.WriteAsync(buffer.AsMemory(0, await reading)).AsTask();
        Assert.Equal(Bytes(33), await ReadAsync(Packet));
        await writing;
    }
}
