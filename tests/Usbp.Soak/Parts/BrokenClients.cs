using Usbp.Plugins.Zero;
using Usbp.Userland;

namespace Usbp.Soak;

/// <summary>
/// Lets each broken client loose on one usbp under a memory cap. After each, a host must find its disk as it left it, and a
/// well-behaved userland client must still be serving.
/// </summary>
internal static class BrokenClients
{
    /// <summary>Three times a connection's limit: the runtime can still count a dropped client's memory while the next one fills its queue.</summary>
    private const long HeapLimit = 384 << 20;

    private const long ResidentLimit = HeapLimit + (128 << 20);

    /// <summary>Sizes just over a power of two waste the most of a pooled buffer, and each leaves buffers that the next cannot use.</summary>
    public static async Task ForEachSizeAsync(Func<int, Task> flood)
    {
        for (var size = 8 << 20; size >= 32 << 10; size /= 4)
        {
            await flood(size + 512);
        }
    }

    public static async Task RunAsync(Run run)
    {
        var (rounds, disk) = (run.Scale(3), new Disk(run));
        var usbp = await run.StartAsync(["zero:periodic=false", disk.Spec], measured: true, heapLimit: HeapLimit);
        using var leave = new CancellationTokenSource();
        var loopback = new ZeroDriver(new ZeroOptions { Mode = ZeroMode.Loopback });
        var bystander = UserlandClient.RunAsync(loopback, new() { SocketPath = usbp.SocketPath, Name = "bystander" }, leave.Token);
        await WaitForDriversAsync();
        await CheckAsync();
        var before = await usbp.SampleAsync();

        List<(string Name, Func<Task> Misbehave)> clients = [.. new BrokenUsbIpClients(usbp).All, .. new BrokenUserlandClients(usbp).All];
        for (var round = 1; round <= rounds; round++)
        {
            foreach (var (name, misbehave) in clients)
            {
                run.Step = $"round {round}, {name}";
                await misbehave();
                await WaitForDriversAsync();
                await CheckAsync();
                Assert.True(usbp.PeakResidentBytes <= ResidentLimit, $"The resident size reached {usbp.PeakResidentBytes >> 20} MiB.");
            }
        }

        run.Step = "the end";
        var after = await usbp.SampleAsync();
        run.Say($"{rounds} rounds of {clients.Count} kinds; peak resident {usbp.PeakResidentBytes >> 20} MiB, with the heap capped at {HeapLimit >> 20} MiB");
        run.Say($"before and after: {before.Handles} and {after.Handles} handles, {before.Threads} and {after.Threads} threads");

        // Each assembly that is loaded on the way holds two handles; one for each broken connection would be hundreds.
        Assert.InRange(after.Handles, 0, before.Handles + 16);
        await leave.CancelAsync();
        await bystander;
        await usbp.StopAsync(culprit: "userland");

        async Task WaitForDriversAsync()
        {
            using var patience = new CancellationTokenSource(Wait.Patience);
            while ((await usbp.CommandAsync("status"))["selected"].AsArray().Count != 3)
            {
                await (bystander.IsFaulted ? bystander : Task.Delay(20, patience.Token));
            }
        }

        async Task CheckAsync()
        {
            await usbp.AttachAsync();
            await disk.WriteAsync(await disk.CheckAsync(usbp.Host)).WaitAsync(Wait.Patience);
            var data = run.Random.GetItems<byte>([1, 2, 3], 1001);
            Assert.Equal(data, await new ZeroClient(usbp.Host).EchoAsync(data).WaitAsync(Wait.Patience));
            Assert.False(bystander.IsCompleted, "The well-behaved client lost its connection.");
        }
    }
}
