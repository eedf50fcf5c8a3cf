using Usbp.Controllers;

namespace Usbp.Plugins.Cdcef.Tests;

/// <summary>Reads its input as a layout and then a sequence of requests, transfers, halts, resets and replacements of the driver.</summary>
public static class EthernetFuzzTarget
{
    private static readonly byte[] Requests = [0x00, 0x40, 0x41, 0x43, 0x44, 0x80, 0x81, 0x83, 0x84, 0x85, 0x86, 0x87, 0x8A];

    private enum Step : byte
    {
        Get,
        Set,
        Write,
        Ping,
        CancelRead,
        Select,
        Halt,
        Replace,
        Reset,
        Recompose,
    }

    public static IEnumerable<byte[]> Seeds() =>
    [
        [0, (byte)Step.Set, 3, 14, 0, (byte)Step.Ping, (byte)Step.Replace, (byte)Step.CancelRead, (byte)Step.Halt, 1, (byte)Step.Select, 0, (byte)Step.Reset],
        [1, (byte)Step.Get, 5, 28, (byte)Step.Set, 10, 0, 4, 0, 8, 0, 0, (byte)Step.Write, 64, (byte)Step.Replace, (byte)Step.Ping, (byte)Step.Select, 1],
        [2, (byte)Step.Write, 8, (byte)Step.Replace, (byte)Step.Select, 0, (byte)Step.Set, 1, 1, 6, 1, 0, 94, 0, 0, 1, (byte)Step.Recompose, (byte)Step.Ping],
    ];

    public static void Run(byte[] input) => Task.Run(() => RunAsync(new Queue<byte>(input.Take(512)))).WaitAsync(Wait.Patience).GetAwaiter().GetResult();

    private static async Task RunAsync(Queue<byte> input)
    {
        var layout = Next() % 3;
        var mode = layout == 1 ? EthernetMode.Ncm : EthernetMode.Ecm;
        await using var adapter = await Adapter.StartAsync(mode, table: layout == 2 ? ControllerProfiles.Pxa250 : null);
        var flowing = true;
        while (input.Count > 0)
        {
            try
            {
                await TakeAsync((Step)(Next() % Enum.GetValues<Step>().Length));
            }
            catch (TransferException stall) when (stall.Status == TransferStatus.Stalled)
            {
                // Refusing a request is the device's right.
            }
        }

        await TakeAsync(Step.Reset);
        await adapter.LeaseAndPingAsync(2000);
        Assert.Null(adapter.Status.Fault);

        byte Next() => input.TryDequeue(out var value) ? value : (byte)0;

        byte[] Bytes(int count) => [.. Enumerable.Range(0, count).Select(_ => Next())];

        async Task TakeAsync(Step step)
        {
            switch (step)
            {
                case Step.Get:
                    Assert.InRange((await adapter.Host.ControlInAsync(adapter.Get(Requests[Next() % Requests.Length], Next()))).Length, 0, 28);
                    break;
                case Step.Set:
                    await adapter.Host.ControlOutAsync(adapter.Set(Requests[Next() % Requests.Length], Next()), Bytes(Next() % 16));
                    break;
                case Step.Write when flowing:
                    await adapter.Host.WriteAsync(adapter.Out, new byte[Next() * 16]);
                    break;
                case Step.Ping when flowing:
                    await adapter.Client.SendAsync(Wire.Arp(Wire.PeerIp));
                    break;
                case Step.CancelRead when flowing:
                    using (var cancel = new CancellationTokenSource())
                    {
                        Task read = adapter.Host.ReadAsync(adapter.In, new byte[16384], cancel.Token).AsTask();
                        await cancel.CancelAsync();
                        await read.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                    }

                    break;
                case Step.Select:
                    var setting = Next() % (adapter.Client.DataInterface.AlternateSetting + 1);
                    await adapter.Host.SetInterfaceAsync(adapter.Client.DataInterface.Number, setting);
                    flowing = setting == adapter.Client.DataInterface.AlternateSetting;
                    break;
                case Step.Halt when flowing:
                    var endpoint = Next() % 2 == 0 ? adapter.In : adapter.Out;
                    await adapter.Host.HaltAsync(endpoint);
                    await adapter.Host.ClearHaltAsync(endpoint);
                    break;
                case Step.Replace:
                    await adapter.ReplaceAsync(Adapter.Driver(mode));
                    break;
                case Step.Reset or Step.Recompose:
                    await (step == Step.Reset ? adapter.Host.EnumerateAsync() : RecomposeAsync());
                    await adapter.ReopenAsync();
                    flowing = true;
                    break;
            }
        }

        async Task RecomposeAsync()
        {
            await adapter.Test.ChangeAsync(change => change.RemoveAll());
            await adapter.Test.ChangeAsync(change => change.Add(Adapter.Driver(mode)));
        }
    }
}
