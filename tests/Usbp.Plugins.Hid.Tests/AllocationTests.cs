namespace Usbp.Plugins.Hid.Tests;

[CollectionDefinition(nameof(AllocationTests), DisableParallelization = true)]
[Collection(nameof(AllocationTests))]
public sealed class AllocationTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Reports_allocate_nothing(bool typed)
    {
        const int Reports = 20_000;
        var driver = new HidDriver(Samples.Keyboard);
        await using var test = await TestDevice.StartAsync(driver);
        var endpoint = test.Host.Device.Interfaces[0].Endpoints[0];
        var (text, report, room) = (new string('a', Reports / 2), new byte[8], new byte[8]);

        // Off the test's synchronization context, and the best of several runs: the runner allocates too.
        var allocated = new List<long>();
        while (allocated.Count < 20 && !allocated.Exists(bytes => bytes < Reports))
        {
            var before = GC.GetTotalAllocatedBytes(precise: true);
            await Task.WhenAll(Task.Run(() => typed ? driver.Keyboard.TypeAsync(text) : SendAsync()), Task.Run(ReadAsync));
            allocated.Add(GC.GetTotalAllocatedBytes(precise: true) - before);
        }

        Assert.InRange(allocated.Min(), 0, Reports - 1);

        async Task SendAsync()
        {
            for (var i = 0; i < Reports; i++)
            {
                await driver.SendReportAsync(report);
            }
        }

        async Task ReadAsync()
        {
            for (var i = 0; i < Reports; i++)
            {
                await test.Host.ReadAsync(endpoint, room);
            }
        }
    }
}
