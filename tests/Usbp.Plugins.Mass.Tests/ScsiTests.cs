using System.Text;
using Moq;
using static Usbp.Plugins.Mass.Tests.Rig;

namespace Usbp.Plugins.Mass.Tests;

public sealed class ScsiTests
{
    [Theory]
    [InlineData("25 00 00000000 00 0000 00", "0001FFFF 00000200")]
    [InlineData("9E 10 0000000000000000 0000000C 00 00", "000000000001FFFF 00000200")]
    [InlineData("23 00 00000000 00 00FC 00", "00000008 00020000 02 000200")]
    [InlineData("A0 00 00 000000 00000100 00 00", "00000010 00000000 0000000000000000 0001000000000000")]
    [InlineData("12 01 00 00FF 00", "00 00 0005 00 80 83 B0 B1")]
    [InlineData("12 00 00 0005 00", "00 80 06 02 1F")]
    [InlineData("12 00 00 0000 00", "")]
    [InlineData("1A 00 08 00 FF 00", "17 00 10 00 08 12 04 0000000000000000000000000000000000")]
    [InlineData("1A 00 48 00 07 00", "17 00 10 00 08 12 00")]
    [InlineData("5A 00 1C 00 000000 00FF 00", "0012 00 10 00000000 1C 0A 08 000000000000000000")]
    [InlineData("03 01 00 00 FF 00", "72 00 00 00 00000000")]
    public async Task A_query_gets_the_right_bytes(string command, string reply)
    {
        await using var rig = await StartAsync("size=64M,lun1.size=1M");
        Assert.Equal(Hex(reply), await rig.InAsync(command));
    }

    [Theory]
    [InlineData("FF 00 00 00 00 00", "05/20/00")]
    [InlineData("85 06 20 00 00 00 00 00 00 00 00 00 00 00 E5 00", "05/20/00")]
    [InlineData("43 00 00 00 00 00 00 000C 00", "05/20/00")]
    [InlineData("28 00 00 00 00 00", "05/24/00")]
    [InlineData("12 00 80 00FF 00", "05/24/00")]
    [InlineData("12 01 89 00FF 00", "05/24/00")]
    [InlineData("1A 00 05 00 FF 00", "05/24/00")]
    [InlineData("1A 00 08 01 FF 00", "05/24/00")]
    [InlineData("1A 00 C8 00 FF 00", "05/39/00")]
    [InlineData("9E 12 0000000000000000 00000020 00 00", "05/24/00")]
    [InlineData("28 20 00000000 00 0001 00", "05/24/00")]
    [InlineData("28 00 00020000 00 0001 00", "05/21/00")]
    [InlineData("28 00 0001FFFF 00 0002 00", "05/21/00")]
    [InlineData("88 00 FFFFFFFFFFFFFFFF 00000002 00 00", "05/21/00")]
    [InlineData("8A 00 8000000000000000 00000001 00 00", "05/21/00")]
    [InlineData("2F 00 0001FFFF 00 0002 00", "05/21/00")]
    [InlineData("35 00 00020000 00 0000 00", "05/21/00")]
    public async Task A_wrong_command_fails_with_sense_that_is_reported_once(string command, string sense)
    {
        await using var rig = await StartAsync();
        Assert.Equal(sense, await SenseOf(rig.InAsync(command)));
        Assert.Equal(default, await rig.Disk.RequestSenseAsync());
    }

    [Theory]
    [InlineData("0A 01 0203 02 00", "08 01 0203 02 00", 2)]
    [InlineData("0A 01 0203 00 00", "08 01 0203 00 00", 256)]
    [InlineData("2A 00 00010203 00 0102 00", "28 00 00010203 00 0102 00", 258)]
    [InlineData("2E 00 00010203 00 0001 00", "28 00 00010203 00 0001 00", 1)]
    [InlineData("AA 00 00010203 00000003 00 00", "A8 00 00010203 00000003 00 00", 3)]
    [InlineData("8A 00 0000000000010203 00000004 00 00", "88 00 0000000000010203 00000004 00 00", 4)]
    public async Task Every_form_of_read_and_write_reaches_the_same_blocks(string write, string read, int blocks)
    {
        await using var rig = await StartAsync();
        var data = Noise(blocks * 512);
        await rig.OutAsync(write, data);
        Assert.Equal(data, await rig.InAsync(read, data.Length));
        Assert.Equal(data, await rig.Disk.ReadAsync(0x10203, blocks));
    }

    [Fact]
    public async Task The_sequence_that_Windows_sends_is_answered()
    {
        await using var rig = await StartAsync("vendor=Acme,product=Logger,revision=2b");
        Assert.Equal(1, await rig.Disk.GetUnitCountAsync());
        Assert.Equal(new MassStorageInquiry(0, true, "Acme", "Logger", "2b"), await rig.Disk.InquireAsync());
        Assert.Equal(12, (await rig.InAsync("23 00 00000000 00 00FC 00", 252)).Length);
        Assert.Equal(16, (await rig.InAsync("1A 00 1C 00 C0 00", 192)).Length);

        await rig.Disk.ExecuteAsync(Hex("A2 00 00 00 00 00 00 00 00 00 00 00"), UsbDirection.In, new byte[512]);
        Assert.Equal(Hex("70 00 05 00000000 0A 00000000 20 00 00000000"), await rig.InAsync("03 00 00 00 12 00 00 00 00 00 00 00", 18));

        Assert.Equal(Good, await SenseOf(rig.OutAsync("2F 00 00000000 00 0400 00")));
        Assert.Equal(Good, await SenseOf(rig.Disk.FlushAsync()));
        Assert.Matches("^[0-9A-F]{12,}$", rig.Host.Device.Identity.SerialNumber);
    }

    [Fact]
    public async Task Each_drive_has_its_own_blocks_sense_and_serial_number()
    {
        await using var rig = await StartAsync("size=1M,lun1.size=2M,lun1.blockSize=4096,lun1.removable=false");
        var second = new MassStorageClient(rig.Host, lun: 1);
        Assert.Equal(2, await second.GetUnitCountAsync());
        Assert.Equal((512, 4096), await second.ReadCapacityAsync());
        Assert.False((await second.InquireAsync()).IsRemovable);
        Assert.Equal("05/24/00", await SenseOf(second.EjectAsync()));

        await second.WriteAsync(100, Noise(4096));
        Assert.Equal(new byte[4096], await rig.Disk.ReadAsync(800, 8));

        await second.ExecuteAsync(Hex("FF"), UsbDirection.Out, default);
        Assert.Equal(default, await rig.Disk.RequestSenseAsync());
        Assert.Equal("05/20/00", (await second.RequestSenseAsync()).ToString());

        var serial = Encoding.ASCII.GetString((await second.CommandInAsync(Hex("12 01 80 00FF 00"), 255))[4..]);
        Assert.Equal($"{rig.Host.Device.Identity.SerialNumber}-0-1", serial);
    }

    [Fact]
    public async Task A_drive_that_does_not_exist_says_so()
    {
        await using var rig = await StartAsync();
        var absent = new MassStorageClient(rig.Host, lun: 5);
        Assert.Equal(0x1F, (await absent.InquireAsync()).DeviceType);
        Assert.Equal("05/25/00", (await absent.TestUnitReadyAsync()).ToString());
    }

    [Fact]
    public async Task A_read_only_disk_says_so_and_refuses_writes()
    {
        await using var rig = await StartAsync("readonly=true");
        var before = await rig.Disk.ReadAsync(0, 1);
        Assert.Equal(0x90, (await rig.InAsync("1A 00 3F 00 C0 00", 192))[2]);
        Assert.Equal(0x90, (await rig.InAsync("5A 00 3F 00 000000 00C0 00", 192))[3]);
        Assert.Equal("07/27/00", await SenseOf(rig.Disk.WriteAsync(0, Noise(512))));
        Assert.Equal(before, await rig.Disk.ReadAsync(0, 1));
    }

    [Fact]
    public async Task Blocks_beyond_2_TiB_do_not_wrap()
    {
        await using var rig = await StartAsync(new MassStorageDriver(new MemoryBlockStore(3L << 40)));
        Assert.Equal(Hex("FFFFFFFF 00000200"), await rig.InAsync("25 00 00000000 00 0000 00", 8));
        Assert.Equal((3L << 31, 512), await rig.Disk.ReadCapacityAsync());
        await rig.Disk.WriteAsync((1L << 32) + 5, Noise(512));
        Assert.Equal(Noise(512), await rig.Disk.ReadAsync((1L << 32) + 5, 1));
        Assert.Equal(new byte[512], await rig.Disk.ReadAsync(5, 1));
    }

    [Fact]
    public async Task Verify_compares_with_the_medium()
    {
        await using var rig = await StartAsync();
        var data = Noise(600 * 512);
        await rig.Disk.WriteAsync(16, data);
        Assert.Equal(Good, await SenseOf(rig.OutAsync("2F 02 00000010 00 0258 00", data)));
        data[^1]++;
        Assert.Equal("0E/1D/00", await SenseOf(rig.OutAsync("2F 02 00000010 00 0258 00", data)));
    }

    [Theory]
    [InlineData("00000000 08 12 04 0000000000000000000000000000000000", Good)]
    [InlineData("00000008 00000000 00000200", Good)]
    [InlineData("00000008 00000000 00001000", "05/26/00")]
    [InlineData("00000000 08 12 00 0000000000000000000000000000000000", "05/26/00")]
    [InlineData("00000000 08 12 04", "05/1A/00")]
    [InlineData("0000", "05/1A/00")]
    public async Task Mode_select_accepts_only_what_changes_nothing(string list, string sense)
    {
        await using var rig = await StartAsync();
        Assert.Equal(sense, await SenseOf(rig.OutAsync($"15 10 00 00 {Hex(list).Length:X2} 00", Hex(list))));
    }

    [Theory]
    [InlineData("35 00 00000000 00 0000 00", 0)]
    [InlineData("91 00 0000000000000000 00000000 00 00", 0)]
    [InlineData("2A 08 00000000 00 0001 00", 512)]
    [InlineData("8A 08 0000000000000000 00000001 00 00", 512)]
    [InlineData("1B 00 00 00 02 00", 0)]
    public async Task A_command_that_promises_durability_fails_if_the_flush_does(string command, int length)
    {
        var store = MockStore();
        store.SetupSequence(s => s.FlushAsync(It.IsAny<CancellationToken>())).Throws(new IOException("bad disk")).Returns(ValueTask.CompletedTask);
        await using var rig = await StartAsync(new MassStorageDriver(store.Object));
        await rig.Disk.WriteAsync(0, new byte[512]);
        Assert.Equal("03/0C/00", await SenseOf(rig.OutAsync(command, new byte[length])));
    }

    [Fact]
    public async Task A_store_that_fails_is_a_medium_error_and_the_drive_goes_on()
    {
        var store = MockStore();
        store.Setup(s => s.ReadAsync(512, It.IsAny<Memory<byte>>(), It.IsAny<CancellationToken>())).Throws(new InvalidOperationException());
        store.Setup(s => s.WriteAsync(512, It.IsAny<ReadOnlyMemory<byte>>(), It.IsAny<CancellationToken>()))
            .Returns(() => ValueTask.FromException(new TaskCanceledException("the store's own timeout")));
        await using var rig = await StartAsync(new MassStorageDriver(store.Object));

        var read = await rig.Disk.ExecuteAsync(Hex("28 00 00000000 00 0600 00"), UsbDirection.In, new byte[3 << 18]);
        Assert.Equal(new MassStorageResult(MassStorageStatus.Failed, 1 << 18, 2 << 18), read);
        Assert.Equal("03/11/00", (await rig.Disk.RequestSenseAsync()).ToString());
        Assert.Equal("03/0C/00", await SenseOf(rig.Disk.WriteAsync(0, new byte[3 << 18])));
        Assert.Equal("03/11/00", await SenseOf(rig.OutAsync("2F 00 00000200 00 0001 00")));

        Assert.Equal(Good, await rig.ReadyAsync());
        Assert.Equal(3, rig.Test.Device.GetStatus().Drivers[0].Counters["store-errors"]);
    }

    private static Mock<IBlockStore> MockStore() => Mock.Get(Mock.Of<IBlockStore>(store => store.BlockSize == 512 && store.BlockCount == 4096));
}
