using static Usbp.Plugins.Mass.Tests.Rig;

namespace Usbp.Plugins.Mass.Tests;

public sealed class MediaTests
{
    private const string NoMedium = "02/3A/00";
    private const string Changed = "06/28/00";

    [Fact]
    public async Task An_ejected_medium_is_absent_until_the_host_loads_it_or_reconnects()
    {
        var driver = new MassStorageDriver();
        var ejected = new TaskCompletionSource();
        driver.Units[0].Ejected += (_, _) => ejected.TrySetResult();
        await using var rig = await StartAsync(driver);
        await rig.Disk.WriteAsync(9, Noise(512));

        await rig.Disk.EjectAsync();
        await ejected.Task.WaitAsync(Wait.Patience);
        Assert.False(driver.Units[0].HasMedium);
        Assert.Equal(NoMedium, await SenseOf(rig.Disk.ReadAsync(9, 1)));
        await rig.Disk.LoadAsync();
        Assert.Equal([Changed, Good], [await rig.ReadyAsync(), await rig.ReadyAsync()]);

        await rig.Disk.EjectAsync();
        await rig.Host.EnumerateAsync();
        Assert.Equal(NoMedium, await rig.ReadyAsync());
        await rig.Host.UnplugAsync();
        await rig.Host.EnumerateAsync();
        Assert.Equal(Noise(512), await rig.Disk.ReadAsync(9, 1));
    }

    [Fact]
    public async Task A_locked_medium_stays_in_unless_forced_or_the_bus_is_reset()
    {
        var driver = new MassStorageDriver();
        await using var rig = await StartAsync(driver);
        await rig.Disk.SetLockedAsync(true);

        Assert.Equal("05/53/02", await SenseOf(rig.Disk.EjectAsync()));
        await Assert.ThrowsAsync<ResourceBusyException>(() => driver.Units[0].EjectAsync());
        Assert.Equal(Good, await rig.ReadyAsync());
        await driver.Units[0].EjectAsync(force: true);
        Assert.Equal(NoMedium, await rig.ReadyAsync());

        await rig.Host.EnumerateAsync();
        await rig.ReadyAsync();
        Assert.False(driver.Units[0].IsLocked);
    }

    [Fact]
    public async Task A_new_medium_is_announced_before_any_write_reaches_it_and_inquiry_does_not_hide_that()
    {
        var (driver, next) = (new MassStorageDriver(), new MemoryBlockStore(1 << 20, 4096));
        await using var rig = await StartAsync(driver);
        await driver.Units[0].InsertAsync(next);

        await rig.Disk.InquireAsync();
        Assert.Equal(Changed, await SenseOf(rig.OutAsync("2A 00 00000000 00 0001 00", Noise(4096))));
        Assert.Empty(next.Pages);
        Assert.Equal((256, 4096), await rig.Disk.ReadCapacityAsync());
    }

    [Theory]
    [InlineData("class reset")]
    [InlineData("bus reset")]
    [InlineData("configuration")]
    public async Task A_new_medium_is_announced_again_when_a_reset_kept_the_host_from_hearing_of_it(string reset)
    {
        var (driver, next) = (new MassStorageDriver(), new MemoryBlockStore(1 << 20));
        await using var rig = await StartAsync(driver);
        await driver.Units[0].InsertAsync(next);
        await rig.SendAsync(Wrapper(new byte[6], 0, toHost: false));
        Assert.Equal(1, (await rig.ReceiveAsync(13))[12]);

        await (reset switch
        {
            "class reset" => rig.Disk.ResetRecoveryAsync(),
            "bus reset" => rig.Host.EnumerateAsync(),
            _ => rig.Host.SetConfigurationAsync(1),
        });

        Assert.Equal(Changed, await SenseOf(rig.OutAsync("2A 00 00000000 00 0001 00", Noise(512))));
        Assert.Empty(next.Pages);
        await rig.Disk.ResetRecoveryAsync();
        Assert.Equal(Good, await rig.ReadyAsync());
    }

    [Fact]
    public async Task A_repeated_eject_succeeds_only_once_the_medium_is_flushed()
    {
        var store = new GatedStore { Gate = Task.FromException(new IOException("no disk")) };
        await using var rig = await StartAsync(new MassStorageDriver(store));

        Assert.Equal(["03/0C/00", "03/0C/00"], [await SenseOf(rig.Disk.EjectAsync()), await SenseOf(rig.Disk.EjectAsync())]);
        store.Gate = Task.CompletedTask;
        await rig.Disk.EjectAsync();

        Assert.Equal(["flush", "flush", "flush"], store.Calls);
    }

    [Fact]
    public async Task A_write_in_progress_does_not_spill_onto_the_next_medium()
    {
        var (first, next) = (new GatedStore(), new MemoryBlockStore(1 << 20));
        var driver = new MassStorageDriver(first);
        await using var rig = await StartAsync(driver);
        var hold = first.Hold();
        var write = rig.Disk.WriteAsync(0, Noise(512 << 10));
        await Wait.UntilAsync(() => !first.Calls.IsEmpty);

        var change = driver.Units[0].InsertAsync(next);
        Assert.Equal(["write 262144"], first.Calls);
        hold.SetResult();
        await change;

        Assert.Equal(NoMedium, await SenseOf(write));
        Assert.Equal(["write 262144", "flush"], first.Calls);
        Assert.Empty(next.Pages);
    }

    [Fact]
    public async Task A_medium_is_flushed_though_the_caller_stops_waiting_for_its_ejection()
    {
        var store = new GatedStore();
        var driver = new MassStorageDriver(store);
        await using var rig = await StartAsync(driver);
        var hold = store.Hold();
        var write = rig.Disk.WriteAsync(0, Noise(512));
        await Wait.UntilAsync(() => !store.Calls.IsEmpty);

        using var cancel = new CancellationTokenSource();
        var ejection = driver.Units[0].EjectAsync(cancellationToken: cancel.Token);
        await cancel.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => ejection);
        hold.SetResult();

        await write;
        await Wait.UntilAsync(() => store.Calls.Contains("flush"));
    }

    [Fact]
    public async Task A_store_that_is_put_in_again_is_out_of_the_hosts_reach_until_it_is_flushed()
    {
        var store = new GatedStore();
        var driver = new MassStorageDriver(store);
        await using var rig = await StartAsync(driver);
        var hold = store.Hold();

        var change = driver.Units[0].InsertAsync(store);
        var meanwhile = await rig.ReadyAsync();
        hold.SetResult();
        await change;

        Assert.Equal([NoMedium, Changed, Good], [meanwhile, await rig.ReadyAsync(), await rig.ReadyAsync()]);
        Assert.Equal(["flush"], store.Calls);
    }

    [Fact]
    public async Task An_insertion_that_fails_changes_nothing_and_an_ejected_image_is_free()
    {
        using var folder = new TempFolder();
        var driver = Driver($"image={folder["a"]},size=1M");
        await using var rig = await StartAsync(driver);

        await Assert.ThrowsAsync<UsbpException>(() => driver.Units[0].InsertImageAsync(folder["missing"]));
        Assert.Equal(Good, await rig.ReadyAsync());

        await driver.Units[0].EjectAsync();
        FileBlockStore.Open(folder["a"]).Dispose();
        await driver.Units[0].InsertImageAsync(folder["a"]);
        Assert.Equal(Changed, await rig.ReadyAsync());
    }

    [Theory]
    [InlineData("43 00 00 000000 00 00FF 00", "0012 01 01 00 14 01 00 00000000 00 14 AA 00 00001388")]
    [InlineData("43 02 00 000000 AA 00FF 00", "000A 01 01 00 14 AA 00 00 01 08 32")]
    [InlineData("43 00 00 000000 00 000C 40", "000A 01 01 00 14 01 00 00000000")]
    [InlineData("43 02 00 000000 00 00FF 80", "002E 01 01 011400A0000000 00010000 011400A1000000 00010000 011400A2000000 00010832 01140001000000 00000200")]
    [InlineData("44 02 00000010 00 0008 00", "01 000000 00 00 02 10")]
    [InlineData("46 02 0000 000000 00FF 00", "00000010 0000 0008 0000 03 08 0010 00 00 0008 01 00")]
    [InlineData("46 01 001E 000000 00FF 00", "0000000C 0000 0008 001E 01 04 00000000")]
    [InlineData("51 00 00000000 00 0008 00", "0020 0E 01 01 01 01 20")]
    [InlineData("52 01 00000001 00 001C 00", "0022 01 01 00 04 01 00 00000000 00000000 00000000 00000000 00001388")]
    [InlineData("5A 00 2A 00 000000 0010 00", "0020 00 00 00000000 2A 18 08 00 00 00 29 00")]
    [InlineData("25 00 00000000 00 0000 00", "00001387 00000800")]
    public async Task A_CD_ROM_describes_its_disc(string command, string reply)
    {
        await using var rig = await StartAsync(CdRom(new MemoryBlockStore(5000 * 2048, 2048)));
        Assert.Equal(Hex(reply), await rig.InAsync(command));
    }

    [Fact]
    public async Task A_CD_ROM_is_read_but_not_written()
    {
        var disc = new MemoryBlockStore(1 << 20, 2048);
        await disc.WriteAsync(16, Noise(4096));
        await using var rig = await StartAsync(CdRom(disc));

        Assert.Equal(5, (await rig.Disk.InquireAsync()).DeviceType);
        Assert.Equal(Noise(4096), await rig.InAsync("BE 08 00000010 000002 10 00 00"));
        Assert.Equal("05/64/00", await SenseOf(rig.InAsync("BE 04 00000010 000001 10 00 00")));
        Assert.Equal("07/27/00", await SenseOf(rig.Disk.WriteAsync(16, new byte[2048])));
    }

    [Fact]
    public async Task An_empty_drive_reports_each_disc_as_one_event_and_a_long_one_as_a_DVD()
    {
        const string Poll = "4A 01 0000 10 0000 0008 00";
        var driver = Driver("cdrom=true,empty=true");
        await using var rig = await StartAsync(driver);
        Assert.Equal(Hex("0006 04 10 00 00 0000"), await rig.InAsync(Poll));

        await driver.Units[0].InsertAsync(new MemoryBlockStore(4L << 30, 2048));
        Assert.Equal(Hex("0006 04 10 02 02 0000"), await rig.InAsync(Poll));
        Assert.Equal(Hex("0006 04 10 00 02 0000"), await rig.InAsync(Poll));
        Assert.Equal(0x10, (await rig.InAsync("46 00 0000 000000 0008 00"))[7]);
        Assert.Equal(Changed, await rig.ReadyAsync());
        Assert.Equal(Hex("0802 0000 010F0100 00030000 0022FFFF"), await rig.InAsync("AD 00 00000000 00 00 0010 00 00"));

        await rig.Disk.EjectAsync();
        Assert.Equal(Hex("0006 04 10 03 01 0000"), await rig.InAsync(Poll));
    }

    private static MassStorageDriver CdRom(IBlockStore disc) => new(new LogicalUnitOptions { CdRom = true, Store = disc });
}
