using static Usbp.Plugins.Mass.Tests.Rig;

namespace Usbp.Plugins.Mass.Tests;

[CollectionDefinition(nameof(AllocationTests), DisableParallelization = true)]
[Collection(nameof(AllocationTests))]
public sealed class AllocationTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Reads_and_writes_allocate_nothing(bool onFile)
    {
        const int Commands = 4000;
        using var folder = new TempFolder();
        await using var rig = await StartAsync(onFile ? $"image={folder["a"]},size=1M" : "");
        var (host, input, output) = (rig.Host, rig.Disk.Interface.BulkIn, rig.Disk.Interface.BulkOut);
        var (read, write) = (Wrapper(Hex("28 00 00000000 00 0008 00"), 4096, true), Wrapper(Hex("2A 00 00000000 00 0008 00"), 4096, false));
        var (data, status) = (Noise(4096), new byte[13]);

        // The least of several rounds, since the test runner's own threads allocate too.
        var least = long.MaxValue;
        for (var round = 0; round < 5 && least >= Commands; round++)
        {
            least = Math.Min(least, await Task.Run(MeasureAsync));
        }

        Assert.Equal(Hex("55534253 01020304 00000000 00"), status);
        Assert.InRange(least, 0, Commands * 4);

        async Task<long> MeasureAsync()
        {
            var before = GC.GetTotalAllocatedBytes(precise: true);
            for (var i = 0; i < Commands; i++)
            {
                await host.WriteAsync(output, i % 2 == 0 ? write : read);
                await (i % 2 == 0 ? host.WriteAsync(output, data) : host.ReadAsync(input, data));
                await host.ReadAsync(input, status);
            }

            return GC.GetTotalAllocatedBytes(precise: true) - before;
        }
    }
}
