using System.Net.Sockets;
using Usbp.Testing;
using static Usbp.Controllers.Tests.RawClient;

namespace Usbp.Controllers.Tests;

/// <summary>The count is the whole process's, so these run alone, and allow for the test runner far less than one object a transfer.</summary>
[CollectionDefinition(nameof(AllocationTests), DisableParallelization = true)]
[Collection(nameof(AllocationTests))]
public class AllocationTests
{
    private const int Rounds = 3000;

    [Fact]
    public async Task Transfers_over_USB_IP_allocate_nothing()
    {
        await using var served = await ServedDevice.StartAsync(new StreamDriver());
        using var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        socket.Connect(served.Server.EndPoint);
        using var stream = new NetworkStream(socket);
        stream.Write([.. Import(), .. Configure(1)]);
        stream.ReadExactly(new byte[320 + 48]);
        byte[] requests = [.. Submit(1, In, 0, 18, setup: [0x80, 6, 0, 1, 0, 0, 18, 0]), .. Submit(2, In, 1, 512), .. Submit(3, Out, 1, 100), .. new byte[100]];
        var replies = new byte[(3 * 48) + 18 + 512];

        await AssertAllocatesNothingAsync(() =>
        {
            for (var i = 0; i < Rounds; i++)
            {
                stream.Write(requests);
                stream.ReadExactly(replies);
            }

            return Task.CompletedTask;
        });
    }

    [Fact]
    public async Task Transfers_in_memory_allocate_nothing()
    {
        await using var test = await TestDevice.StartAsync(new StreamDriver());
        var (data, buffer) = (test.Host.Device.Interfaces[0], new byte[100]);
        var (bulkIn, bulkOut, large) = (data.BulkIn, data.BulkOut, new byte[64 << 10]);

        await AssertAllocatesNothingAsync(async () =>
        {
            for (var i = 0; i < Rounds; i++)
            {
                await test.Host.WriteAsync(bulkOut, buffer);
                await test.Host.ReadAsync(bulkIn, large);
            }
        });
    }

    private static async Task AssertAllocatesNothingAsync(Func<Task> rounds)
    {
        var least = long.MaxValue;
        for (var attempt = 0; attempt < 5 && least >= Rounds * 4; attempt++)
        {
            var before = GC.GetTotalAllocatedBytes(precise: true);
            await Task.Run(rounds);
            least = Math.Min(least, GC.GetTotalAllocatedBytes(precise: true) - before);
        }

        Assert.InRange(least, 0, Rounds * 4);
    }
}
