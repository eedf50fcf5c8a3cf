using static Usbp.Userland.Tests.RawClient;

namespace Usbp.Userland.Tests;

/// <summary>The heap is the whole process's, so this runs alone.</summary>
[Collection(nameof(AllocationTests))]
public class RetainedMemoryTests
{
    [Fact]
    public async Task A_long_queue_costs_its_own_size_and_is_not_kept_afterwards()
    {
        await using var rig = await Rig.WithBystanderAsync();
        using var client = await JoinAsync(rig);
        var before = GC.GetTotalMemory(forceFullCollection: true);

        await client.SendBytesAsync([.. Enumerable.Range(0, 60).SelectMany(id => Words(12, Read, id, client.Pipes[0], (1 << 20) + 512))]);
        Assert.True(await client.SyncAsync());
        Assert.InRange(GC.GetTotalMemory(forceFullCollection: true) - before, long.MinValue, 90 << 20);

        client.StopSending();
        await client.NextAsync(Closed);
        await rig.AssertOnlyTheBystanderIsLeftAsync();
        Assert.InRange(GC.GetTotalMemory(forceFullCollection: true) - before, long.MinValue, 32 << 20);
    }
}
