using static Usbp.Controllers.Tests.RawClient;

namespace Usbp.Controllers.Tests;

/// <summary>What stays on the heap after a client has gone. That is the whole process's, so these run alone.</summary>
[Collection(nameof(AllocationTests))]
public class RetainedMemoryTests
{
    [Fact]
    public async Task Closed_connections_keep_no_buffers()
    {
        await using var served = await ServedDevice.StartAsync(new StreamDriver());
        var before = GC.GetTotalMemory(forceFullCollection: true);

        for (var count = 0; count < 100; count++)
        {
            using var client = await served.AttachAsync();
            client.FinishSending();
            await client.ReadToEndAsync();
        }

        Assert.InRange(GC.GetTotalMemory(forceFullCollection: true) - before, long.MinValue, 8 << 20);
    }

    [Fact]
    public async Task A_long_queue_costs_its_own_size_and_is_not_kept_afterwards()
    {
        var driver = new ManualDriver();
        await using var served = await ServedDevice.StartAsync(driver);
        using var client = await served.AttachAsync();
        var data = new byte[(1 << 20) + 512];
        var before = GC.GetTotalMemory(forceFullCollection: true);

        for (var sequence = 10; sequence < 70; sequence++)
        {
            await client.SendAsync(Submit(sequence, Out, driver.Out.Address.Number, data.Length), data);
        }

        await client.SendAsync(Unlink(3, 10));
        await client.ReadReplyAsync();
        Assert.InRange(GC.GetTotalMemory(forceFullCollection: true) - before, long.MinValue, 90 << 20);

        client.Vanish();
        await served.AssertAttachableAsync();
        Assert.InRange(GC.GetTotalMemory(forceFullCollection: true) - before, long.MinValue, 32 << 20);
    }
}
