using System.Buffers;
using System.Text;
using static Usbp.Userland.Tests.RawClient;

namespace Usbp.Userland.Tests;

/// <summary>Plays arbitrary bytes as a client's frames, mixed with a host's doings, against a device that also has a driver of its own.</summary>
public static class UserlandFuzzTarget
{
    private const byte HostByte = 0x48;
    private const byte PoolByte = 0xEE;
    private const int MostSteps = 48;

    private enum Step
    {
        Frame,
        Describe,
        Read,
        Write,
        Cancel,
        Halt,
        HostWrites,
        HostReads,
        HostAsks,
        HostSelects,
        HostClearsHalt,
        HostResets,
        Recompose,
        RawTail,
    }

    /// <summary>Each step is its kind, the length of its operands, and those.</summary>
    public static IEnumerable<byte[]> Seeds()
    {
        static byte[] Do(Step step, params byte[] operands) => [(byte)step, (byte)operands.Length, .. operands];
        static byte[] Json(int type, string json) => Do(Step.Frame, [(byte)type, .. Encoding.UTF8.GetBytes(json)]);
        yield return [.. Do(Step.Read, 0, 64), .. Do(Step.HostWrites, 0, 3), .. Do(Step.Write, 1, 9), .. Do(Step.HostReads, 1), .. Do(Step.HostAsks, 3)];
        yield return [.. Do(Step.Read, 0, 200), .. Do(Step.HostWrites, 0, 32), .. Do(Step.Cancel, 0), .. Do(Step.Halt, 1, 2), .. Do(Step.HostClearsHalt, 1)];
        yield return [.. Do(Step.Write, 1, 40), .. Do(Step.HostSelects, 1), .. Do(Step.Write, 3, 2), .. Do(Step.HostResets), .. Do(Step.Recompose)];
        var plain = Encoding.UTF8.GetBytes($$"""{"interfaces":[{"class":7,"endpoints":{{Pair}}}],"strings":["a"]}""");
        yield return [.. Do(Step.Describe, plain), .. Do(Step.Read, 0, 32)];
        yield return
        [
            .. Json(Log, """{"text":"a","level":3}"""), .. Json(Report, """{"counters":{"a":1},"properties":{"b":"c"},"progress":{"done":1}}"""),
            .. Json(Fault, """{"text":"a","period":1}"""), .. Do(Step.Frame, [Wake, .. Words(1)]), .. Do(Step.RawTail, Words(20, Write, 1, 2, 0, 0)),
        ];
    }

    public static void Run(byte[] input) => Task.Run(() => RunAsync(input)).GetAwaiter().GetResult();

    private static async Task RunAsync(byte[] input)
    {
        await using var rig = await Rig.WithBystanderAsync();
        using var client = await JoinAsync(rig);
        var replyOptions = 1;
        client.OnFrame = frame => frame.Type switch
        {
            Control => client.SendAsync(Reply, [.. Words(frame.Word(0), replyOptions), 1, 2]),
            Status => client.SendAsync(StatusDone, frame.Payload),
            Complete => Check(frame.Payload.AsSpan(12).IndexOfAnyExcept(HostByte) < 0, "A client was sent bytes that its host never wrote."),
            Closed => Check(!((string)frame.Json["reason"]).Split(' ')[0].EndsWith("Exception:", StringComparison.Ordinal), $"Unforeseen: {frame.Json}"),
            _ => Task.CompletedTask,
        };
        List<(Task Ended, byte[] Buffer)> hostTransfers = [];
        using var over = new CancellationTokenSource();
        var open = true;
        for (var (at, count) = (0, 0); open && at + 2 <= input.Length && count < MostSteps; count++)
        {
            var step = (Step)(input[at] % ((int)Step.RawTail + 1));
            var operands = input[(at + 2)..Math.Min(at + 2 + input[at + 1], input.Length)];
            at += 2 + operands.Length;
            if (step == Step.RawTail)
            {
                await client.SendBytesAsync(operands);
                break;
            }

            SoilPool();
            await (step < Step.HostWrites ? SendAsync(client, step, count, operands) : ActAsHostAsync(step, operands));
            open = open && await client.SyncAsync();
            await (open && step is Step.Frame or Step.Describe or Step.Recompose ? rig.SettleAsync() : Task.CompletedTask);
        }

        if (open)
        {
            client.StopSending();
            await client.NextAsync(Closed);
        }

        await over.CancelAsync();
        await Task.WhenAll(hostTransfers.Select(each => each.Ended)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Check(input.Contains(PoolByte) || !hostTransfers.Exists(each => each.Buffer.Contains(PoolByte)), "The host was sent a pooled buffer's bytes.");
        await rig.AssertOnlyTheBystanderIsLeftAsync();

        async Task ActAsHostAsync(Step step, byte[] operands)
        {
            var (first, second) = (operands.ElementAtOrDefault(0), operands.ElementAtOrDefault(1));
            var printer = rig.Host.IsConnected ? rig.Host.Device.Interfaces.FirstOrDefault(each => each.Class.Class == UsbClass.Printer) : null;
            var endpoint = printer?.Endpoints.ElementAtOrDefault(first % 2) is { Type: TransferType.Bulk } bulk ? bulk : null;
            try
            {
                switch (step, endpoint?.Address.Direction)
                {
                    case (Step.HostWrites, UsbDirection.Out):
                        hostTransfers.Add((rig.Host.WriteAsync(endpoint, Enumerable.Repeat(HostByte, second * 16).ToArray(), over.Token).AsTask(), []));
                        break;
                    case (Step.HostReads, UsbDirection.In):
                        var buffer = new byte[4096];
                        hostTransfers.Add((rig.Host.ReadAsync(endpoint, buffer, over.Token).AsTask(), buffer));
                        break;
                    case (Step.HostAsks, not null):
                        replyOptions = first;
                        var asking = rig.Host.ControlInAsync(SetupPacket.In(RequestKind.Class, RequestRecipient.Interface, 1, 0, printer.Number, second));
                        while (open && !asking.IsCompleted)
                        {
                            open = await client.SyncAsync();
                        }

                        await asking;
                        break;
                    case (Step.HostSelects, not null):
                        await rig.Host.SetInterfaceAsync(printer.Number, first % 2);
                        break;
                    case (Step.HostClearsHalt, not null):
                        await rig.Host.ClearHaltAsync(endpoint);
                        break;
                    case (Step.HostResets, _):
                        await rig.Host.EnumerateAsync();
                        break;
                    case (Step.Recompose, _):
                        await rig.Device.ChangeAsync(change => change.Options = new() { Identity = new() { Release = first } });
                        break;
                }
            }
            catch (TransferException)
            {
                // A stall is a fair answer.
            }
        }
    }

    private static Task<bool> SendAsync(RawClient client, Step step, int id, byte[] operands)
    {
        var (first, second) = (operands.ElementAtOrDefault(0), operands.ElementAtOrDefault(1));
        var pipe = client.Pipes.ElementAtOrDefault(first % 4);
        return step switch
        {
            Step.Frame => client.SendAsync(first, [.. operands.Skip(1)]),
            Step.Describe => client.SendAsync(Describe, operands),
            Step.Read => client.SendAsync(Read, Words(id, pipe, second * 16)),
            Step.Write => client.SendAsync(Write, [.. Words(id, pipe, first >> 7), .. new byte[second * 16]]),
            Step.Cancel => client.SendAsync(Cancel, Words(first)),
            _ => client.SendAsync(Halt, Words(pipe, second % 5)),
        };
    }

    /// <summary>Leaves marked buffers where the device's threads will rent them; the first of each size stays with this thread.</summary>
    private static void SoilPool()
    {
        var buffers = Enumerable.Range(0, 27).Select(n => ArrayPool<byte>.Shared.Rent(16 << (n / 3))).ToList();
        buffers.ForEach(buffer => Array.Fill(buffer, PoolByte));
        buffers.ForEach(buffer => ArrayPool<byte>.Shared.Return(buffer));
    }

    private static Task Check(bool holds, string problem) => holds ? Task.CompletedTask : throw new InvalidOperationException(problem);
}
