namespace Usbp.Plugins.Cdcef.Tests;

public sealed class NcmTests
{
    [Fact]
    public async Task A_lone_frame_leaves_at_once_and_those_behind_it_share_a_block()
    {
        var probe = new Probe();
        await using var adapter = await Adapter.StartAsync(EthernetMode.Ncm, probe);

        probe.Link.Send(adapter.Frame(61));
        var first = await adapter.ReadTransferAsync();
        using (probe.Link.BeginBatch())
        {
            probe.Link.Send(adapter.Frame(15));
            probe.Link.Send(adapter.Frame(16));
        }

        Assert.Equal([.. "NCMH"u8, .. Wire.Little(12, 0, 92, 76), 0, 0, .. adapter.Frame(61), 0, .. "NCM0"u8, .. Wire.Little(16, 0, 14, 61, 0, 0)], first);
        Assert.Equal(
            [
                .. "NCMH"u8, .. Wire.Little(12, 1, 68, 48), 0, 0, .. adapter.Frame(15), 0, .. adapter.Frame(16), 0, 0,
                .. "NCM0"u8, .. Wire.Little(20, 0, 14, 15, 30, 16, 0, 0),
            ],
            await adapter.ReadTransferAsync());
    }

    [Fact]
    public async Task The_answers_to_one_block_come_in_one_block()
    {
        await using var adapter = await Adapter.StartAsync(EthernetMode.Ncm, new Probe { Echoes = true });

        await adapter.Client.SendAsync([.. Enumerable.Repeat(adapter.Frame(64), 100)]);

        Assert.Equal(100, Frames(await adapter.ReadTransferAsync()));
    }

    [Theory]
    [InlineData(2048)]
    [InlineData(4096)]
    [InlineData(16384)]
    public async Task Blocks_obey_the_size_that_the_host_sets_and_end_short(int size)
    {
        var probe = new Probe();
        await using var adapter = await Adapter.StartAsync(EthernetMode.Ncm, probe, speed: UsbSpeed.Full);
        await adapter.Client.SetBlockSizeAsync(size);
        Assert.Equal(BitConverter.GetBytes(size), await adapter.Host.ControlInAsync(adapter.Get(0x85, 4)));

        for (var length = 14; length <= 1514; length += 3)
        {
            var sent = 0;
            using (probe.Link.BeginBatch())
            {
                sent = new[] { length, 1514, 1514, length }.Count(each => probe.Link.Send(adapter.Frame(each)));
            }

            Assert.Equal(4, sent);
            while (sent > 0)
            {
                var block = await adapter.ReadTransferAsync();
                Assert.True(block.Length <= size && block.Length % 64 != 0, $"{block.Length} bytes");
                sent -= Frames(block);
            }
        }
    }

    [Fact]
    public async Task A_block_of_the_largest_size_needs_no_terminator_and_padding_is_ignored()
    {
        var probe = new Probe();
        await using var adapter = await Adapter.StartAsync(EthernetMode.Ncm, probe);
        var block = Wire.Block(adapter.Frame(60));
        Array.Resize(ref block, 16384);

        await adapter.Host.WriteAsync(adapter.Out, block);
        Assert.Equal(adapter.Frame(60), await probe.NextAsync());
        await adapter.Host.WriteMessageAsync(adapter.Out, block);
        await adapter.Client.SendAsync(adapter.Frame(61));

        Assert.Equal([adapter.Frame(60), adapter.Frame(61)], [await probe.NextAsync(), await probe.NextAsync()]);
        Assert.Equal(0, adapter.Status.Counters["errors"]);
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(1, 1)]
    public async Task Blocks_that_no_short_packet_separates_are_all_read(int missing, int errors)
    {
        var probe = new Probe();
        await using var adapter = await Adapter.StartAsync(EthernetMode.Ncm, probe);
        var (first, second) = (adapter.Frame(512 - 28), adapter.Frame(1024 - 28));

        await adapter.Host.WriteAsync(adapter.Out, Wire.Block(first));
        await adapter.Host.WriteAsync(adapter.Out, Wire.Block(second));
        await adapter.Host.WriteAsync(adapter.Out, Wire.Block(adapter.Frame(60)).AsMemory(..^missing));
        await adapter.Client.SendAsync(adapter.Frame(61));

        Assert.Equal(first, await probe.NextAsync());
        Assert.Equal(second, await probe.NextAsync());
        Assert.Equal(adapter.Frame(missing == 0 ? 60 : 61), await probe.NextAsync());
        Assert.Equal(errors, adapter.Status.Counters["errors"]);
    }

    [Fact]
    public async Task Every_table_of_a_chain_is_read_in_a_block_that_states_no_length()
    {
        var probe = new Probe();
        await using var adapter = await Adapter.StartAsync(EthernetMode.Ncm, probe);
        byte[] block =
        [
            .. "NCMH"u8, .. Wire.Little(12, 0, 0, 28), .. "NCM0"u8, .. Wire.Little(16, 0, 64, 21, 0, 0), .. "NCM0"u8, .. Wire.Little(16, 12, 44, 20, 0, 0),
            .. adapter.Frame(20), .. adapter.Frame(21),
        ];

        await adapter.Host.WriteAsync(adapter.Out, block);

        Assert.Equal([adapter.Frame(20), adapter.Frame(21)], [await probe.NextAsync(), await probe.NextAsync()]);
    }

    [Theory]
    [InlineData("signature", 0, 0)]
    [InlineData("header length", 4, 16)]
    [InlineData("block length", 8, 200)]
    [InlineData("table outside", 10, 65532)]
    [InlineData("table in header", 10, 4)]
    [InlineData("table with CRC", 14, 0x314D)]
    [InlineData("table too short", 16, 12)]
    [InlineData("table too long", 16, 400)]
    [InlineData("tables in a loop", 18, 12)]
    [InlineData("frame outside", 24, 65535)]
    [InlineData("frame too long", 26, 61)]
    public async Task A_malformed_block_is_dropped_whole_and_counted(string flaw, int offset, int value)
    {
        var probe = new Probe();
        await using var adapter = await Adapter.StartAsync(EthernetMode.Ncm, probe);
        var block = Wire.Block(adapter.Frame(60), adapter.Frame(60));
        Wire.Little(value).CopyTo(block, offset);

        await adapter.Host.WriteAsync(adapter.Out, block);
        await adapter.Client.SendAsync(adapter.Frame(61));

        Assert.Equal(61, (await probe.NextAsync()).Length);
        Assert.True(adapter.Status.Counters["errors"] == 1, flaw);
    }

    [Theory]
    [InlineData(EthernetMode.Ncm, 0x86, 0, "FF070000")]
    [InlineData(EthernetMode.Ncm, 0x86, 0, "01400000")]
    [InlineData(EthernetMode.Ncm, 0x86, 0, "0008")]
    [InlineData(EthernetMode.Ncm, 0x84, 1, "")]
    [InlineData(EthernetMode.Ncm, 0x8A, 1, "")]
    [InlineData(EthernetMode.Ncm, 0x40, 2, "01005E000001")]
    [InlineData(EthernetMode.Ecm, 0x86, 0, "00080000")]
    public async Task A_request_for_what_was_not_offered_is_stalled(EthernetMode mode, byte request, int value, string data)
    {
        await using var adapter = await Adapter.StartAsync(mode);

        var failure =
            await Assert.ThrowsAsync<TransferException>(() => adapter.Host.ControlOutAsync(adapter.Set(request, value), Convert.FromHexString(data)));

        Assert.Equal(TransferStatus.Stalled, failure.Status);
        await adapter.LeaseAndPingAsync();
    }

    private static int Frames(byte[] block) => (BitConverter.ToUInt16(block, BitConverter.ToUInt16(block, 10) + 4) - 12) / 4;
}
