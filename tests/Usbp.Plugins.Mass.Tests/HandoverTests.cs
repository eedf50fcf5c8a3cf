using static Usbp.Plugins.Mass.Tests.Rig;

namespace Usbp.Plugins.Mass.Tests;

public sealed class HandoverTests
{
    [Fact]
    public async Task Another_build_takes_over_contents_locks_and_sense_and_the_old_one_unloads()
    {
        using var folder = new TempFolder();
        var (spec, contexts) = ($"size=1M,lun1.image={folder["a"]},lun1.size=1M,lun2.size=1M", new List<WeakReference>());
        await using var rig = await StartAsync(spec);
        MassStorageClient[] drives = [rig.Disk, new(rig.Host, lun: 1), new(rig.Host, lun: 2)];
        await drives[0].SetLockedAsync(true);
        await drives[2].EjectAsync();

        for (var round = 0; round < 3; round++)
        {
            await drives[0].WriteAsync(50, Noise(512, round));
            await drives[1].WriteAsync(50, Noise(512, round + 10), forceUnitAccess: true);
            await drives[1].CommandOutAsync(Hex("2F 00 00000000 00 0010 00"));
            await drives[1].ExecuteAsync(Hex("FF"), UsbDirection.Out, default);

            await rig.ReplaceAsync(round < 2 ? PluginCopy.Load(spec, contexts) : Driver(spec));

            Assert.Equal("05/20/00", (await drives[1].RequestSenseAsync()).ToString());
            Assert.Equal(Noise(512, round), await drives[0].ReadAsync(50, 1));
            Assert.Equal(Noise(512, round + 10), await drives[1].ReadAsync(50, 1));
            Assert.Equal("05/53/02", await SenseOf(drives[0].EjectAsync()));
            Assert.Equal("02/3A/00", (await drives[2].TestUnitReadyAsync()).ToString());
            Assert.Throws<ResourceBusyException>(() => FileBlockStore.Open(folder["a"]));
        }

        Assert.Equal(1, rig.Test.Device.GetStatus().Connects);
        await Wait.UntilAsync(() =>
        {
            GC.Collect();
            GC.WaitForPendingFinalizers();
            return contexts.TrueForAll(context => !context.IsAlive);
        });
    }

    [Fact]
    public async Task A_handover_lets_the_command_in_progress_finish()
    {
        var store = new GatedStore();
        await using var rig = await StartAsync(new MassStorageDriver(store));
        var hold = store.Hold();
        var write = rig.Disk.WriteAsync(0, Noise(512 << 10));
        await Wait.UntilAsync(() => !store.Calls.IsEmpty);

        var replace = rig.ReplaceAsync(new MassStorageDriver(store));
        hold.SetResult();
        await Task.WhenAll(write, replace);

        Assert.Equal(Noise(512 << 10), await rig.Disk.ReadAsync(0, 1024));
        Assert.Equal(1, rig.Test.Device.GetStatus().Connects);
    }

    [Fact]
    public async Task A_transport_that_awaits_reset_still_does_after_a_handover()
    {
        await using var rig = await StartAsync();
        await rig.SendAsync([1]);
        await rig.ReplaceAsync(new MassStorageDriver());
        await rig.SendAsync(Wrapper(Hex("1B 00 00 00 02 00"), 0, toHost: false));

        await rig.Disk.ResetRecoveryAsync();
        await rig.AssertWorksAsync();
    }

    [Theory]
    [InlineData("image=@/b,size=2M", 4096, 512)]
    [InlineData("image=@/a,blockSize=4096", 256, 4096)]
    public async Task Other_settings_get_a_reconnect_instead(string spec, long blocks, int blockSize)
    {
        using var folder = new TempFolder();
        await using var rig = await StartAsync($"image={folder["a"]},size=1M");

        await rig.ReplaceAsync(Driver(spec.Replace("@", folder.Path, StringComparison.Ordinal)));

        Assert.Equal(2, rig.Test.Device.GetStatus().Connects);
        Assert.Equal((blocks, blockSize), await rig.Disk.ReadCapacityAsync());
    }

    [Fact]
    public async Task When_the_new_driver_cannot_take_over_the_old_one_carries_on()
    {
        using var folder = new TempFolder();
        var spec = $"image={folder["a"]},size=1M,lun1.empty=true";
        var driver = Driver(spec);
        await using var rig = await StartAsync(driver);
        await driver.Units[1].InsertAsync(new MemoryBlockStore(1 << 20));

        await Assert.ThrowsAnyAsync<UsbpException>(() => rig.ReplaceAsync(PluginCopy.Load(spec)));

        await rig.Disk.WriteAsync(3, Noise(512));
        Assert.Equal(Noise(512), await rig.Disk.ReadAsync(3, 1));
        Assert.Equal("06/28/00", (await new MassStorageClient(rig.Host, lun: 1).TestUnitReadyAsync()).ToString());
        Assert.Equal(1, rig.Test.Device.GetStatus().Connects);
    }
}
