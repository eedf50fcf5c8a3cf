using Microsoft.Extensions.Time.Testing;

namespace Usbp.Plugins.Hid.Tests;

/// <summary>The first byte picks the device; each four after it are one thing that a host or the application does.</summary>
public static class HidFuzzTarget
{
    public static IEnumerable<byte[]> Seeds() => [[0, 0, 9, 2, 0, 1, 1, 2, 0, 4, 0, 0, 0], [2, 2, 4, 70, 0, 0, 10, 1, 0, 3, 0, 0, 0, 5, 1, 0, 0, 7, 0, 0, 0]];

    public static void Run(byte[] input) => Task.Run(() => RunAsync(input)).WaitAsync(Wait.Patience).GetAwaiter().GetResult();

    private static async Task RunAsync(byte[] input)
    {
        var time = new FakeTimeProvider();
        var driver = new HidDriver(new[] { Samples.Keyboard, Samples.Mouse, Samples.Custom }[input.FirstOrDefault() % 3] with { TimeProvider = time });
        await using var test = await TestDevice.StartAsync(driver);
        var (host, client, descriptor) = (test.Host, new HidClient(test.Host), driver.Descriptor);
        var report = descriptor.UsesReportIds ? Samples.Report(1, 3) : Samples.Report(1, descriptor.Longest(HidReportType.Input));
        foreach (var step in input.Skip(1).Chunk(4).Where(step => step.Length == 4).Take(100))
        {
            try
            {
                await StepAsync(step[0] % 8, step[1], step[2], step[3]);
            }
            catch (TransferException stall) when (stall.Status == TransferStatus.Stalled)
            {
                // Most requests made this way are not valid.
            }
        }

        await host.EnumerateAsync();
        Assert.Equal(descriptor.Bytes.ToArray(), await client.GetReportDescriptorAsync());
        var sending = driver.SendReportAsync(report).AsTask();
        Assert.Equal(report, await client.ReadReportAsync());
        await sending;
        Assert.Null(test.Device.GetStatus().Drivers[0].Fault);

        async Task StepAsync(int action, byte a, byte b, byte c)
        {
            var (type, id) = ((HidReportType)(b % 4), (byte)(c % 6));
            switch (action)
            {
                case 0:
                    await host.ControlOutAsync(new(0x21, (byte)(a % 12), (ushort)(((int)type << 8) | id), 0, 0), Samples.Report(id, 1 + (a / 2)));
                    break;
                case 1:
                    var reply = await host.ControlInAsync(new(0xA1, (byte)(a % 4), (ushort)(((int)type << 8) | id), 0, 500));
                    Assert.InRange(reply.Length, 1, a % 4 == 1 ? descriptor.GetLength(type, id).Value : 1);
                    break;
                case 2:
                    await client.WriteReportAsync(id, Samples.Report(id, 1 + b));
                    break;
                case 3:
                    time.Advance(TimeSpan.FromMilliseconds(a));
                    break;
                case 4:
                    using (var giveUp = new CancellationTokenSource())
                    {
                        var abandoned = driver.SendReportAsync(report, giveUp.Token).AsTask();
                        await giveUp.CancelAsync();
                        await abandoned.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                    }

                    break;
                case 5:
                    var endpoint = client.Interface.Endpoints[a % client.Interface.Endpoints.Count];
                    await host.HaltAsync(endpoint);
                    await (b % 2 == 0 ? host.ClearHaltAsync(endpoint) : host.SetInterfaceAsync(0, 0));
                    break;
                case 6:
                    await host.EnumerateAsync();
                    break;
                default:
                    await test.ChangeAsync(change => change.Options = new() { Identity = new() { Release = a } });
                    break;
            }
        }
    }
}
