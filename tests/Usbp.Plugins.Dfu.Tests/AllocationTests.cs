using System.Diagnostics;
using System.Reflection;

namespace Usbp.Plugins.Dfu.Tests;

[CollectionDefinition(nameof(AllocationTests), DisableParallelization = true)]
[Collection(nameof(AllocationTests))]
public sealed class AllocationTests
{
    private const int Blocks = 2000;

    [Fact]
    public async Task A_block_allocates_no_more_than_a_request_that_does_nothing()
    {
        // Without optimization the compiler puts each call of an async method on the heap.
        var allowance = typeof(DfuDriver).Assembly.GetCustomAttribute<DebuggableAttribute>() is { IsJITOptimizerDisabled: true } ? 300 : 8;
        using var folder = new TempFolder();
        await using var test = await TestDevice.StartAsync(new DfuDriver(new FileFirmwareTarget(folder["fw.bin"])));
        var (data, block) = (new byte[512], (ushort)0);
        var getStatus = new SetupPacket(0xA1, 3, 0, 0, 6);

        var (idle, busy) = (long.MaxValue, long.MaxValue);
        for (var run = 0; run < 4; run++)
        {
            idle = Math.Min(idle, await Task.Run(() => MeasureAsync(() => getStatus)));
            busy = Math.Min(busy, await Task.Run(() => MeasureAsync(() => new(0x21, 1, block++, 0, 512))));
        }

        Assert.True(busy - idle < allowance, $"A block took {busy} bytes, and a status {idle}.");

        async Task<long> MeasureAsync(Func<SetupPacket> request)
        {
            var before = GC.GetTotalAllocatedBytes(precise: true);
            for (var i = 0; i < Blocks; i++)
            {
                await test.Host.ControlAsync(request(), data);
                await test.Host.ControlAsync(getStatus, data);
            }

            return (GC.GetTotalAllocatedBytes(precise: true) - before) / Blocks;
        }
    }
}
