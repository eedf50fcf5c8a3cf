using Usbp.Plugins.Zero;

namespace Usbp.Userland.Tests;

[CollectionDefinition(nameof(AllocationTests), DisableParallelization = true)]
[Collection(nameof(AllocationTests))]
public sealed class AllocationTests
{
    private const int Rounds = 1000;

    [Fact]
    public async Task Steady_transfers_allocate_nothing_on_either_side()
    {
        await using var rig = await Rig.StartAsync();
        await rig.JoinAsync(new ZeroDriver(new ZeroOptions { Mode = ZeroMode.Loopback }));
        var (toDevice, toHost) = (rig.Host.Device.Interfaces[0].BulkOut, rig.Host.Device.Interfaces[0].BulkIn);
        var data = new byte[512];

        // Pools fill first, and other threads allocate now and then, so the best of several runs counts.
        var least = await Task.Run(async () =>
        {
            var best = long.MaxValue;
            for (var run = 0; run < 20 && best >= Rounds; run++)
            {
                var before = GC.GetTotalAllocatedBytes(precise: true);
                for (var i = 0; i < Rounds; i++)
                {
                    await rig.Host.WriteAsync(toDevice, data);
                    await rig.Host.ReadAsync(toHost, data);
                }

                best = Math.Min(best, GC.GetTotalAllocatedBytes(precise: true) - before);
            }

            return best;
        });

        Assert.InRange(least, 0, Rounds - 1);
    }
}
