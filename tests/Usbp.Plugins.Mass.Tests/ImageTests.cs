using System.Diagnostics;
using static Usbp.Plugins.Mass.Tests.Rig;

namespace Usbp.Plugins.Mass.Tests;

public sealed class ImageTests : IDisposable
{
    private readonly TempFolder folder = new();

    private string Image => folder["disk.img"];

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task A_missing_image_is_created_when_the_driver_starts_and_no_sooner()
    {
        var driver = Driver($"image={Image},size=64M");
        Assert.Empty(Directory.GetFileSystemEntries(folder.Path));

        await using var rig = await StartAsync(driver);

        Assert.Equal([Image], Directory.GetFileSystemEntries(folder.Path));
        Assert.Equal(64 << 20, new FileInfo(Image).Length);
        Assert.Equal("FAT16"u8.ToArray(), (await rig.Disk.ReadAsync(0, 1))[54..59]);
    }

    [Theory]
    [InlineData("64K")]
    [InlineData("8M")]
    public async Task An_existing_image_is_served_as_it_is_whatever_the_size(string size)
    {
        var contents = Noise((1 << 20) + 100);
        await File.WriteAllBytesAsync(Image, contents);
        await using (var rig = await StartAsync($"image={Image},size={size}"))
        {
            Assert.Equal((2048, 512), await rig.Disk.ReadCapacityAsync());
        }

        Assert.Equal(contents, await File.ReadAllBytesAsync(Image));
    }

    [Fact]
    public async Task Of_several_that_create_one_image_at_once_only_one_does()
    {
        var created = await Task.WhenAll(Enumerable.Range(1, 6).Select(size => Task.Run(() => ImageFile.TryCreate(Image, size << 20, 512) ? size : 0)));
        Assert.Equal(Assert.Single(created, size => size > 0) << 20, new FileInfo(Image).Length);
        Assert.Equal([Image], Directory.GetFileSystemEntries(folder.Path));
    }

    [LinuxFact]
    public async Task An_acknowledged_write_is_with_the_operating_system_already()
    {
        await using var rig = await StartAsync($"image={Image},size=1M");
        await rig.Disk.WriteAsync(0, Noise(4096));

        Assert.Equal(Noise(4096), ReadPastTheLock(4096));
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    public async Task A_writer_shares_its_image_with_nobody(bool firstReads, bool secondReads)
    {
        await using var first = await StartAsync($"image={Image},size=1M,readonly={firstReads}");
        var refusal = await Assert.ThrowsAsync<ResourceBusyException>(() => StartAsync($"image={Image},readonly={secondReads}"));
        Assert.Contains(Image, refusal.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Readers_share_an_image()
    {
        await using var first = await StartAsync($"image={Image},size=1M,readonly=true");
        await using var second = await StartAsync($"image={Image},readonly=true");
        Assert.Equal(await first.Disk.ReadAsync(0, 1), await second.Disk.ReadAsync(0, 1));
    }

    [Theory]
    [InlineData("image=@/none", "does not exist. To create it, give a size")]
    [InlineData("image=@/none/a,size=1M", "/none' does not exist")]
    [InlineData("image=@,size=1M", "neither a file nor a block device")]
    [InlineData("image=@/empty,size=1M", "has 0 bytes")]
    public async Task An_image_that_cannot_be_served_is_explained_and_the_other_drives_are_closed(string settings, string cause)
    {
        await File.WriteAllBytesAsync(folder["empty"], []);
        var second = string.Join(',', settings.Split(',').Select(setting => "lun1." + setting.Replace("@", folder.Path, StringComparison.Ordinal)));

        var failure = await Assert.ThrowsAsync<UsbpException>(() => StartAsync($"image={Image},size=1M,{second}"));

        Assert.Contains(cause, failure.Message, StringComparison.Ordinal);
        FileBlockStore.Open(Image).Dispose();
    }

    [Fact]
    public async Task An_image_that_shrinks_is_a_read_error_and_not_stale_bytes()
    {
        await File.WriteAllBytesAsync(Image, Noise(1 << 20));
        using var store = FileBlockStore.Open(Image);
        await using var rig = await StartAsync(new MassStorageDriver(store));
        RandomAccess.SetLength(store.Handle, 700);
        Assert.Equal("03/11/00", await SenseOf(rig.Disk.ReadAsync(0, 2)));
    }

    [LinuxFact]
    public async Task A_full_disk_and_a_sync_that_the_kernel_refuses_are_SCSI_errors()
    {
        using var store = new FileBlockStore(File.OpenHandle("/dev/full", FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite), 1 << 20, 512, readOnly: false);
        await using var rig = await StartAsync(new MassStorageDriver(store));
        Assert.Equal("07/27/07", await SenseOf(rig.Disk.WriteAsync(0, Noise(512))));
        Assert.Equal("03/0C/00", await SenseOf(rig.Disk.FlushAsync()));
        Assert.Equal(new byte[512], await rig.Disk.ReadAsync(0, 1));
    }

    [Fact]
    public async Task A_flush_shares_the_failure_of_one_that_was_given_up_and_still_runs()
    {
        TaskCompletionSource begun = new(TaskCreationOptions.RunContinuationsAsynchronously), overtaken = new();
        using var store = new FileBlockStore(File.OpenHandle(Image, FileMode.Create, FileAccess.Write), 512, 512, readOnly: false)
        {
            Sync = _ =>
            {
                if (begun.TrySetResult())
                {
                    // Room for the second flush to overtake this one, which it must not.
                    SpinWait.SpinUntil(() => overtaken.Task.IsCompleted, 100);
                    throw new IOException("lost");
                }
            },
        };
        _ = Record.ExceptionAsync(() => store.FlushAsync(new CancellationToken(canceled: true)).AsTask());
        await begun.Task;

        var failure = await Record.ExceptionAsync(() => store.FlushAsync().AsTask());
        overtaken.SetResult();

        Assert.Equal("lost", failure?.Message);
    }

    [Fact]
    public async Task Stopping_flushes_and_a_disk_in_memory_survives_it()
    {
        var store = new GatedStore();
        var driver = new MassStorageDriver(new MassStorageOptions { Units = [new(), new() { Store = store }] });
        await using (var rig = await StartAsync(driver))
        {
            await rig.Disk.WriteAsync(7, Noise(512));
        }

        Assert.Equal(["flush"], store.Calls);
        await using var again = await StartAsync(driver);
        Assert.Equal(Noise(512), await again.Disk.ReadAsync(7, 1));
    }

    [Fact]
    public async Task A_memory_store_acts_as_an_array_and_keeps_only_what_is_written()
    {
        var (random, model, store) = (new Random(5), new byte[64 << 10], new MemoryBlockStore(1L << 50));
        await store.WriteAsync(1 << 30, new byte[1 << 20]);
        for (var i = 0; i < 200; i++)
        {
            var first = random.Next(128);
            var data = Noise(random.Next(129 - first) * 512, i);
            if (i % 3 == 0)
            {
                await store.ReadAsync(first, data);
                Assert.True(model.AsSpan(first * 512).StartsWith(data));
                Array.Clear(data);
            }

            await store.WriteAsync(first, data);
            data.CopyTo(model, first * 512);
        }

        Assert.InRange(store.Pages.Count, 1, 16);
        await Assert.ThrowsAsync<ArgumentOutOfRangeException>(async () => await store.WriteAsync(store.BlockCount, new byte[512]));
    }

    [Fact]
    public void Every_size_gets_a_FAT_type_that_hosts_agree_on()
    {
        var random = new Random(3);
        var sizes = Enumerable.Range(16, 8192).Select(pages => pages * 4096L)
            .Concat(Enumerable.Range(0, 4000).Select(_ => (long)Math.Pow(2, 4 + (random.NextDouble() * 34)) * 4096));
        foreach (var fat in sizes.SelectMany(size => new[] { 512, 1024, 2048, 4096 }.Select(sector => FatGeometry.For(size, sector))))
        {
            var bits = fat.Clusters switch { < 1 => 0, < 4085 => 12, < 65525 => 16, <= 0x0FFFFFF5 => 32, _ => 0 };
            var tableHoldsAll = fat.TableSectors * fat.SectorSize * 8 / fat.Bits >= fat.Clusters + 2;
            if (bits != fat.Bits || !tableHoldsAll || fat.SectorsPerCluster * fat.SectorSize > 32768 || fat.Sectors > uint.MaxValue)
            {
                Assert.Fail(fat.ToString());
            }
        }
    }

    /// <summary>Reads as another process would find the image if this one were killed.</summary>
    private byte[] ReadPastTheLock(int length)
    {
        using var head = Process.Start(new ProcessStartInfo("head", ["-c", $"{length}", Image]) { RedirectStandardOutput = true });
        var data = new byte[length];
        head.StandardOutput.BaseStream.ReadExactly(data);
        return data;
    }
}
