using static Usbp.Plugins.Mass.Tests.Rig;
using static Usbp.Testing.MassStorageStatus;
using static Usbp.UsbDirection;

namespace Usbp.Plugins.Mass.Tests;

public sealed class BulkOnlyTests
{
    private const string NoData = "00 00 00 00 00 00";
    private const string ReadTwo = "28 00 00000000 00 0002 00";
    private const string WriteTwo = "2A 00 00000000 00 0002 00";

    public static TheoryData<string> EveryController => [.. Tables.Keys];

    [Theory]
    [MemberData(nameof(EveryController))]
    public async Task All_thirteen_cases_end_as_the_specification_says(string controller)
    {
        (int Case, string Command, UsbDirection Direction, int Length, MassStorageStatus Status, int Residue)[] cases =
        [
            (1, NoData, Out, 0, Passed, 0), (1, NoData, In, 0, Passed, 0), (2, ReadTwo, Out, 0, PhaseError, 0), (3, WriteTwo, Out, 0, PhaseError, 0),
            (4, NoData, In, 1024, Passed, 1024), (5, ReadTwo, In, 4096, Passed, 3072), (5, "12 00 00 00 FF 00", In, 255, Passed, 219),
            (6, ReadTwo, In, 1024, Passed, 0), (7, ReadTwo, In, 700, PhaseError, 0), (8, WriteTwo, In, 1024, PhaseError, 1024),
            (9, NoData, Out, 300_001, Passed, 300_001), (10, ReadTwo, Out, 1024, PhaseError, 1024), (11, WriteTwo, Out, 1500, Passed, 476),
            (12, WriteTwo, Out, 1024, Passed, 0), (13, WriteTwo, Out, 512, PhaseError, 512),
        ];
        var store = new MemoryBlockStore(1 << 20);
        await using var rig = await StartAsync(new MassStorageDriver(store), controller);
        foreach (var (number, command, direction, length, status, residue) in cases)
        {
            var (before, data) = (Noise(2048, seed: 100), Noise(length, number));
            await store.WriteAsync(0, before);

            var result = await rig.Disk.ExecuteAsync(Hex(command), direction, data);

            Assert.Equal((number, status, residue), (number, result.Status, (int)result.Residue));
            if (command == ReadTwo && direction == In)
            {
                Assert.Equal(before[..(length - residue)], data[..(length - residue)]);
            }

            if (status == PhaseError)
            {
                await rig.Disk.ResetRecoveryAsync();
            }

            Assert.Equal(number is 11 or 12 ? [.. data[..1024], .. before[1024..]] : before, await rig.Disk.ReadAsync(0, 4));
        }
    }

    [Fact]
    public async Task The_status_after_short_data_waits_until_the_halt_is_cleared()
    {
        await using var rig = await StartAsync();
        await rig.SendAsync(Wrapper(Hex("12 00 00 00 FF 00"), 255, toHost: true));

        Assert.Equal(36, (await rig.ReceiveAsync(255)).Length);
        await AssertStallsAsync(rig.ReceiveAsync(13));
        await rig.Host.ClearHaltAsync(rig.Disk.Interface.BulkIn);

        Assert.Equal(Hex("55534253 01020304 DB000000 00"), await rig.ReceiveAsync(13));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(30)]
    [InlineData(31)]
    [InlineData(32)]
    [InlineData(2048)]
    public async Task An_invalid_command_wrapper_keeps_the_endpoint_halted_until_reset_recovery(int length)
    {
        await using var rig = await StartAsync();
        var wrapper = Wrapper(Hex(NoData), 0, toHost: false);
        await rig.SendAsync(length == 31 ? [0, .. wrapper[1..]] : ((byte[])[.. wrapper, .. new byte[2048]])[..length]);

        await AssertStallsAsync(rig.ReceiveAsync(13));
        await rig.Host.ClearHaltAsync(rig.Disk.Interface.BulkIn);
        await rig.SendAsync(wrapper);
        await AssertStallsAsync(rig.ReceiveAsync(13));

        await rig.Disk.ResetRecoveryAsync();
        await rig.AssertWorksAsync();
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public Task Reset_recovery_works_after_any_number_of_failed_transfers(int failures) =>
        FlakyDevice.RunAsync(Driver("size=1M"), FlakyDevice.Numbers(UsbDirection.Out, [.. Enumerable.Range(1, failures)]), async test =>
        {
            var disk = new MassStorageClient(test.Host);
            await test.Host.WriteAsync(disk.Interface.BulkOut, Wrapper(Hex(NoData), 0, toHost: false));
            await AssertStallsAsync(test.Host.ReadAsync(disk.Interface.BulkIn, new byte[13]).AsTask());

            await disk.ResetRecoveryAsync();

            Assert.Equal((2048, 512), await disk.ReadCapacityAsync());
            Assert.Null(test.Fault);
        });

    [Theory]
    [MemberData(nameof(EveryController))]
    public async Task Nothing_sent_after_an_invalid_command_wrapper_is_obeyed(string controller)
    {
        await using var rig = await StartAsync(new MassStorageDriver(new MemoryBlockStore(1 << 20)), controller);
        await rig.SendAsync([1, 2, 3]);
        await rig.SendAsync(Wrapper(Hex(WriteTwo), 1024, toHost: false));
        await rig.SendAsync(Noise(1024));

        await rig.Disk.ResetRecoveryAsync();

        Assert.Equal(new byte[1024], await rig.Disk.ReadAsync(0, 2));
    }

    [Theory]
    [InlineData(12, 0x01)]
    [InlineData(13, 0x10)]
    [InlineData(14, 0)]
    [InlineData(14, 17)]
    public async Task A_valid_wrapper_that_means_nothing_is_a_phase_error(int offset, byte value)
    {
        await using var rig = await StartAsync();
        var wrapper = Wrapper(Hex(NoData), 0, toHost: false);
        wrapper[offset] = value;
        await rig.SendAsync(wrapper);

        Assert.Equal(Hex("55534253 01020304 00000000 02"), await rig.ReceiveAsync(13));
    }

    [Fact]
    public async Task A_write_that_the_host_cuts_short_is_a_phase_error_and_stores_nothing()
    {
        await using var rig = await StartAsync(new MassStorageDriver(new MemoryBlockStore(1 << 20)));
        await rig.SendAsync(Wrapper(Hex(WriteTwo), 1024, toHost: false));
        await rig.SendAsync(Noise(700));

        Assert.Equal(2, (await rig.ReceiveAsync(13))[12]);
        await rig.Disk.ResetRecoveryAsync();
        Assert.Equal(new byte[1024], await rig.Disk.ReadAsync(0, 2));
    }

    [Theory]
    [InlineData("class reset")]
    [InlineData("bus reset")]
    [InlineData("configuration")]
    public async Task Every_kind_of_reset_recovers_from_every_stage(string reset)
    {
        byte[][] openings =
            [Wrapper(Hex(ReadTwo), 1024, true), Wrapper(Hex(WriteTwo), 1024, false), Wrapper(Hex(NoData), 0, false), Wrapper(Hex(NoData), 9, true), [0]];
        await using var rig = await StartAsync();
        foreach (var opening in openings)
        {
            await rig.SendAsync(opening);
            await (reset switch
            {
                "class reset" => rig.Disk.ResetRecoveryAsync(),
                "bus reset" => rig.Host.EnumerateAsync(),
                _ => rig.Host.SetConfigurationAsync(1),
            });
            await rig.AssertWorksAsync();
        }
    }

    [Fact]
    public async Task Selecting_the_only_setting_again_disturbs_nothing()
    {
        await using var rig = await StartAsync();
        await rig.Host.SetInterfaceAsync(0, 0);
        await rig.AssertWorksAsync();
    }

    [Fact]
    public async Task A_reset_cancels_a_store_that_hangs()
    {
        var store = new GatedStore();
        await using var rig = await StartAsync(new MassStorageDriver(store));
        store.Hold();
        await rig.SendAsync(Wrapper(Hex(WriteTwo), 1024, toHost: false));
        await rig.SendAsync(Noise(1024));
        await Wait.UntilAsync(() => !store.Calls.IsEmpty);

        await rig.Disk.ResetRecoveryAsync();

        store.Gate = Task.CompletedTask;
        await rig.AssertWorksAsync();
    }

    [Theory]
    [InlineData(0xA1, 0xFE, 1, 1)]
    [InlineData(0xA1, 0xFE, 0, 2)]
    [InlineData(0x21, 0xFE, 0, 0)]
    [InlineData(0x21, 0xFF, 1, 0)]
    [InlineData(0x21, 0xFF, 0, 1)]
    [InlineData(0xA1, 0xFF, 0, 0)]
    [InlineData(0xC1, 0xFE, 0, 1)]
    public async Task A_malformed_class_request_stalls(byte type, byte request, ushort value, ushort length)
    {
        await using var rig = await StartAsync();
        await AssertStallsAsync(rig.Host.ControlAsync(new SetupPacket(type, request, value, 0, length), new byte[2]).AsTask());
    }

    [Theory]
    [MemberData(nameof(EveryController))]
    public async Task A_command_of_many_chunks_arrives_intact(string controller)
    {
        await using var rig = await StartAsync(new MassStorageDriver(), controller);
        var data = Noise((1 << 20) + 512);
        await rig.Disk.WriteAsync(3, data);
        var read = await rig.Disk.ReadAsync(3, 2049);
        Assert.True(data.AsSpan().SequenceEqual(read));
    }

    [Fact]
    public async Task A_120_KiB_command_is_one_call_of_the_store()
    {
        var store = new GatedStore();
        await using var rig = await StartAsync(new MassStorageDriver(store));
        await rig.Disk.WriteAsync(0, new byte[122880]);
        await rig.Disk.ReadAsync(0, 240);
        Assert.Equal(["write 122880", "read 122880"], store.Calls);
    }

    private static async Task AssertStallsAsync(Task transfer) =>
        Assert.Equal(TransferStatus.Stalled, (await Assert.ThrowsAsync<TransferException>(() => transfer)).Status);
}
