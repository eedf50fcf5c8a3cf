namespace Usbp.Plugins.Zero.Tests;

[CollectionDefinition(nameof(AllocationTests), DisableParallelization = true)]
[Collection(nameof(AllocationTests))]
public sealed class AllocationTests
{
    [Theory]
    [InlineData(ZeroMode.SourceSink, 64 << 10)]
    [InlineData(ZeroMode.Loopback, 512)]
    public async Task Transfers_allocate_nothing(ZeroMode mode, int length)
    {
        const int Rounds = 10_000;
        await using var test = await TestDevice.StartAsync(new ZeroDriver(new ZeroOptions { Mode = mode }));
        var (toDevice, toHost) = (test.Host.Device.Interfaces[0].BulkOut, test.Host.Device.Interfaces[0].BulkIn);
        var data = new byte[length];

        // The least of several runs leaves out the warming up, and the test runner's own work.
        var least = long.MaxValue;
        for (var run = 0; run < 20 && least >= Rounds; run++)
        {
            var before = GC.GetTotalAllocatedBytes(precise: true);
            for (var i = 0; i < Rounds; i++)
            {
                await test.Host.WriteAsync(toDevice, data);
                await test.Host.ReadAsync(toHost, data);
            }

            least = Math.Min(least, GC.GetTotalAllocatedBytes(precise: true) - before);
        }

        Assert.InRange(least, 0, Rounds - 1);
    }
}
