namespace Usbp.Plugins.Cdcef.Tests;

[CollectionDefinition(nameof(AllocationTests), DisableParallelization = true)]
[Collection(nameof(AllocationTests))]
public sealed class AllocationTests
{
    [Theory]
    [InlineData(EthernetMode.Ecm, 64)]
    [InlineData(EthernetMode.Ecm, 1514)]
    [InlineData(EthernetMode.Ncm, 64)]
    [InlineData(EthernetMode.Ncm, 1514)]
    public async Task Pings_to_the_peer_allocate_nothing(EthernetMode mode, int length)
    {
        const int Rounds = 10_000;
        await using var adapter = await Adapter.StartAsync(mode);
        var ping = Wire.Ping(length - 42);
        (await adapter.Client.ResolveAsync(Adapter.Peer)).GetAddressBytes().CopyTo(ping, 0);
        ReadOnlyMemory<byte>[] burst = [ping, ping, ping];

        await Task.Run(() => PingAsync(1000));
        var before = GC.GetTotalAllocatedBytes(precise: true);
        var echoed = await Task.Run(() => PingAsync(Rounds));

        // The smallest object has 24 bytes; the allowance is for the test runner's own threads.
        Assert.InRange(GC.GetTotalAllocatedBytes(precise: true) - before, 0, 12 * Rounds);
        Assert.Equal(Rounds * burst.Length * length, echoed);

        async Task<int> PingAsync(int rounds)
        {
            var bytes = 0;
            for (var i = 0; i < rounds; i++)
            {
                await adapter.Client.SendAsync(burst);
                for (var j = 0; j < burst.Length; j++)
                {
                    bytes += (await adapter.Client.ReceiveAsync()).Length;
                }
            }

            return bytes;
        }
    }
}
