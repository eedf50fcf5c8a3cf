using Microsoft.Extensions.Time.Testing;

namespace Usbp.Plugins.Dfu.Tests;

/// <summary>
/// Each pair of bytes is one thing that a host does. A target's image may change only at an accepted empty DFU_DNLOAD, and then to
/// exactly the blocks that were accepted since the device was last idle.
/// </summary>
public static class DfuFuzzTarget
{
    public static IEnumerable<byte[]> Seeds() => [[0, 9, 1, 100, 4, 0, 5, 0, 6, 20], [12, 1, 0, 50, 13, 0, 0, 5, 4, 0, 15, 3, 11, 0xA3]];

    public static void Run(byte[] input) => Task.Run(() => RunAsync(input)).WaitAsync(Wait.Patience).GetAwaiter().GetResult();

    private static async Task RunAsync(byte[] input)
    {
        MemoryFirmwareTarget[] targets = [new(new() { Name = "a", MaxSize = 300 }), new(new() { Name = "b", MaxSize = 300 })];
        await using var test = await TestDevice.StartAsync(new DfuDriver(new() { BlockSize = 200, TimeProvider = new FakeTimeProvider() }, targets));
        var (host, client) = (test.Host, new DfuClient(test.Host));
        byte[][] images = [[], []];
        var (sent, selected, uploaded, block) = (new List<byte>(), 0, 0, (ushort)0xFFFE);
        foreach (var step in input.Chunk(2).Take(200))
        {
            if (await client.GetStateAsync() == DfuState.Idle)
            {
                (sent, uploaded) = ([], 0);
            }

            try
            {
                await StepAsync(step[0] % 16, step[^1]);
            }
            catch (TransferException stall) when (stall.Status == TransferStatus.Stalled)
            {
                Assert.Equal(DfuState.Error, await client.GetStateAsync());
            }

            Assert.Equal(images, targets.Select(target => target.Image.ToArray()));
        }

        await host.EnumerateAsync();
        await client.DownloadAsync(Images.Of(299));
        Assert.Equal(Images.Of(299), await client.UploadAsync());
        Assert.Null(test.Device.GetStatus().Drivers[0].Fault);

        async Task StepAsync(int action, byte value)
        {
            switch (action)
            {
                case <= 3:
                    await client.DownloadBlockAsync(block++, Images.Of(1 + value));
                    sent.AddRange(Images.Of(1 + value));
                    await (action == 3 ? Task.CompletedTask : client.GetStatusAsync());
                    break;
                case 4:
                    await client.DownloadBlockAsync(block, default);
                    images[selected] = [.. sent];
                    break;
                case 5:
                    await client.GetStatusAsync();
                    break;
                case 6:
                    Assert.Equal(images[selected].Skip(uploaded).Take(1 + value), await client.UploadBlockAsync(0, 1 + value));
                    uploaded += 1 + value;
                    break;
                case 7 or 8 or 9:
                    await (await client.GetStateAsync() == DfuState.Error ? client.ClearStatusAsync() : client.AbortAsync());
                    break;
                case 10:
                    block += value;
                    break;
                case 11:
                    // Any request but a well-formed DNLOAD or UPLOAD, which the steps above make.
                    var request = (byte)(value & 7);
                    var isIn = request == 1 || (request != 2 && value > 0x7F);
                    await host.ControlAsync(new((byte)(isIn ? 0xA1 : 0x21), request, value, 0, (ushort)((value >> 3) & 7)), new byte[8]);
                    break;
                case 12:
                    await host.SetInterfaceAsync(0, selected = value % 2);
                    break;
                case 13 or 14:
                    await (action == 13 ? Task.CompletedTask : host.UnplugAsync());
                    await host.EnumerateAsync();
                    selected = 0;
                    break;
                default:
                    await test.ChangeAsync(change => change.Options = new() { Identity = new() { Release = value } });
                    await host.SetConfigurationAsync(1);
                    selected = 0;
                    break;
            }
        }
    }
}
