namespace Usbp.Plugins.Zero.Tests;

/// <summary>The first byte picks the mode; each pair after it is one thing that a host does.</summary>
public static class ZeroFuzzTarget
{
    public static IEnumerable<byte[]> Seeds() => [[0, 0, 9, 1, 3, 2, 1, 3, 0], [1, 0, 200, 4, 0, 5, 7, 6, 0, 7, 0]];

    public static void Run(byte[] input) => Task.Run(() => RunAsync(input)).WaitAsync(Wait.Patience).GetAwaiter().GetResult();

    private static async Task RunAsync(byte[] input)
    {
        var loopback = input is [var first, ..] && first % 2 == 1;
        await using var test = await TestDevice.StartAsync(new ZeroDriver(new ZeroOptions { Mode = loopback ? ZeroMode.Loopback : ZeroMode.SourceSink }));
        var (host, client) = (test.Host, new ZeroClient(test.Host));
        foreach (var step in input.Skip(1).Chunk(2).Take(100))
        {
            var data = Enumerable.Repeat(step[^1], step[^1]).ToArray();
            switch (step[0] % 8)
            {
                case 0:
                    await client.WriteAsync(data);
                    break;
                case 1:
                    await client.StoreAsync(data);
                    Assert.Equal(data, await client.FetchAsync(300));
                    break;
                case 2:
                    await client.SelectAsync(loopback ? 0 : step[^1] % 2);
                    break;
                case 3:
                    var endpoint = client.Setting.Endpoints[step[^1] % 2];
                    await host.HaltAsync(endpoint);
                    await host.ClearHaltAsync(endpoint);
                    break;
                case 4:
                    using (var giveUp = new CancellationTokenSource())
                    {
                        Task read = client.ReadAsync(new byte[1024], giveUp.Token).AsTask();
                        await giveUp.CancelAsync();
                        await read.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                    }

                    break;
                case 5:
                    await host.SetConfigurationAsync(1);
                    break;
                case 6:
                    await host.UnplugAsync();
                    await host.EnumerateAsync();
                    break;
                default:
                    await test.ChangeAsync(change => change.Options = new() { Identity = new() { Release = step[^1] } });
                    break;
            }
        }

        await host.EnumerateAsync();
        var probe = Enumerable.Repeat((byte)0x5A, 1024).ToArray();
        Assert.Equal(loopback ? probe : new byte[1024], await client.EchoAsync(probe));
        Assert.Empty(await client.FetchAsync(300));
        Assert.Null(test.Device.GetStatus().Drivers[0].Fault);
    }
}
