using System.Numerics;

namespace Usbp.Plugins.Mass;

/// <summary>Carries commands, data and status between the bulk endpoints and a SCSI target, as Bulk-Only Transport 1.0 lays down.</summary>
internal sealed class BulkOnlyTransport(ScsiTarget target)
{
    // Both are whole blocks and whole packets. Linux's usual 120 KiB command is one chunk.
    private const int SmallestBuffer = 4 << 10;
    private const int LargestChunk = 256 << 10;

    /// <summary>Keeps an endpoint that fails every transfer from spinning.</summary>
    private static readonly TimeSpan PauseAfterError = TimeSpan.FromMilliseconds(10);

    private readonly Lock gate = new();
    private readonly byte[] status = new byte[CommandStatusWrapper.Size];
    private byte[] buffer = [];
    private InEndpoint toHost = null!;
    private OutEndpoint fromHost = null!;
    private ControllerCapabilities controller = null!;
    private (CancellationTokenSource Reset, Task Ended)? serving;
    private bool resetRequested;

    // The command in progress: the bytes that the host and the target each still expect to move, and what the status will say.
    private uint tag;
    private long hostLeft;
    private long targetLeft;
    private long residue;
    private bool phaseError;

    private enum Phase
    {
        Command,
        DataIn,
        EndDataIn,
        PadDataIn,
        DataOut,
        DiscardDataOut,
        Status,
        AwaitReset,
    }

    /// <summary>Whether an invalid command has stopped the transport until the host resets it (section 6.6.1).</summary>
    public bool NeedsReset { get; set; }

    /// <summary>Where halts are hidden, nothing shows whether one took effect before the status was queued, so none is risked.</summary>
    private bool StallsAfterShortData => controller is { SupportsStall: true, HidesHalts: false };

    public void Bind(InEndpoint input, OutEndpoint output, ControllerCapabilities capabilities) => (toHost, fromHost, controller) = (input, output, capabilities);

    /// <summary>Serves commands until <paramref name="stop"/>, or until <paramref name="pause"/> finds it between two.</summary>
    public async Task RunAsync(CancellationToken pause, CancellationToken stop)
    {
        while (true)
        {
            // Not disposed, since a reset may cancel it at any time; it holds nothing.
            var reset = new CancellationTokenSource();
            using var abort = CancellationTokenSource.CreateLinkedTokenSource(stop, reset.Token);
            using var idle = CancellationTokenSource.CreateLinkedTokenSource(abort.Token, pause);
            var ended = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            lock (gate)
            {
                serving = (reset, ended.Task);
            }

            try
            {
                await ServeAsync(idle.Token, abort.Token).ConfigureAwait(false);
            }
            catch (OperationCanceledException) when (reset.IsCancellationRequested && !stop.IsCancellationRequested)
            {
                // The host gave the command up.
            }
            catch (TransferException) when (!NeedsReset)
            {
                // There is no telling what the host got, so make it start afresh.
                NeedsReset = true;
            }
            catch (TransferException)
            {
                await Task.Delay(PauseAfterError, stop).ConfigureAwait(false);
            }
            finally
            {
                lock (gate)
                {
                    serving = null;
                    FinishReset();
                }

                ended.SetResult();
            }
        }
    }

    /// <summary>Drops the command in progress, and ends when no transfer of it remains. Halts stay for the host to clear (section 3.1).</summary>
    public Task ResetAsync(CancellationToken cancellationToken)
    {
        (CancellationTokenSource Reset, Task Ended) current;
        lock (gate)
        {
            resetRequested = true;
            if (serving is null)
            {
                FinishReset();
                return Task.CompletedTask;
            }

            current = serving.Value;
        }

        current.Reset.Cancel();
        return current.Ended.WaitAsync(cancellationToken);
    }

    private void FinishReset()
    {
        if (resetRequested)
        {
            (resetRequested, NeedsReset) = (false, false);
            toHost.Unwedge();
        }
    }

    // Every wait is in this one method, because each further async method would cost an allocation per command.
    private async Task ServeAsync(CancellationToken idle, CancellationToken abort)
    {
        var packetSize = fromHost.MaxPacketSize;
        var phase = NeedsReset ? Phase.AwaitReset : Phase.Command;
        while (true)
        {
            switch (phase)
            {
                case Phase.Command:
                    phase = Begin(await fromHost.ReadAsync(Chunk(packetSize), idle).ConfigureAwait(false));
                    break;

                case Phase.DataIn:
                    var data = Chunk(targetLeft);
                    await target.ReadAsync(data, abort).ConfigureAwait(false);
                    if (target.Failed)
                    {
                        phase = Phase.EndDataIn;
                        break;
                    }

                    data = data[..(int)Math.Min(data.Length, hostLeft)];
                    (hostLeft, targetLeft, residue) = (hostLeft - data.Length, targetLeft - data.Length, residue - data.Length);

                    // The status queues behind the last data, so that a real bus need not wait for this thread between them.
                    var dataSent = toHost.WriteAsync(data, abort);
                    var statusSent = hostLeft == 0 ? SendStatus(abort) : default;
                    try
                    {
                        await dataSent.ConfigureAwait(false);
                    }
                    finally
                    {
                        await statusSent.ConfigureAwait(false);
                    }

                    phase = hostLeft == 0 ? Phase.Command
                        : targetLeft > 0 ? Phase.DataIn
                        : data.Length % packetSize == 0 ? Phase.EndDataIn
                        : StallBeforeStatus();
                    break;

                // The host expects more, and has seen no short packet.
                case Phase.EndDataIn when controller.SupportsZeroLengthPackets:
                    await toHost.WriteAsync(default, abort).ConfigureAwait(false);
                    phase = StallBeforeStatus();
                    break;

                case Phase.EndDataIn:
                    phase = StallsAfterShortData ? StallBeforeStatus() : Phase.PadDataIn;
                    break;

                case Phase.PadDataIn:
                    var padding = Chunk(hostLeft);
                    padding.Span.Clear();
                    hostLeft -= padding.Length;
                    await toHost.WriteAsync(padding, abort).ConfigureAwait(false);
                    phase = hostLeft > 0 ? Phase.PadDataIn : Phase.Status;
                    break;

                case Phase.DataOut:
                    var room = ChunkOfPackets(targetLeft, packetSize);
                    var wanted = (int)Math.Min(room.Length, targetLeft);
                    Received(await fromHost.ReadAsync(room, abort).ConfigureAwait(false), room.Length);
                    if (!phaseError)
                    {
                        await target.WriteAsync(room[..wanted], abort).ConfigureAwait(false);
                        targetLeft -= wanted;
                        residue -= target.Failed ? 0 : wanted;
                    }

                    phase = hostLeft == 0 ? Phase.Status : targetLeft == 0 || target.Failed ? Phase.DiscardDataOut : Phase.DataOut;
                    break;

                // A stall here could come after the host's last packet, and strike the next command instead.
                case Phase.DiscardDataOut:
                    var surplus = ChunkOfPackets(hostLeft, packetSize);
                    Received(await fromHost.ReadAsync(surplus, abort).ConfigureAwait(false), surplus.Length);
                    phase = hostLeft > 0 ? Phase.DiscardDataOut : Phase.Status;
                    break;

                case Phase.Status:
                    if (!phaseError)
                    {
                        await target.FinishAsync(abort).ConfigureAwait(false);
                    }

                    await SendStatus(abort).ConfigureAwait(false);
                    phase = Phase.Command;
                    break;

                // Whatever arrives is discarded. Halting anew each time serves controllers that cannot keep a halt.
                case Phase.AwaitReset:
                    NeedsReset = true;
                    toHost.Wedge();
                    await fromHost.ReadAsync(Chunk(packetSize), idle).ConfigureAwait(false);
                    break;
            }
        }
    }

    /// <summary>Sets what the host expects against what the target intends: the thirteen cases of section 6.7.</summary>
    private Phase Begin(int length)
    {
        var packet = buffer.AsSpan(0, length);
        if (CommandBlockWrapper.Parse(packet) is not { } command)
        {
            return Phase.AwaitReset;
        }

        var (direction, intended) = command.IsMeaningful ? target.Begin(command.Lun, command.CommandIn(packet)) : default;
        (tag, hostLeft, residue, targetLeft) = (command.Tag, command.DataLength, command.DataLength, intended);
        var agreed = direction == command.Direction;
        (var next, phaseError) = (hostLeft, command.Direction) switch
        {
            (0, _) => (Phase.Status, intended > 0), // 1; 2 and 3
            (_, UsbDirection.In) when intended == 0 => (Phase.EndDataIn, false), // 4
            (_, UsbDirection.In) when agreed => (Phase.DataIn, intended > hostLeft), // 5 and 6; 7
            (_, UsbDirection.In) => (Phase.EndDataIn, true), // 8
            _ when intended == 0 => (Phase.DiscardDataOut, false), // 9
            _ when agreed && intended <= hostLeft => (Phase.DataOut, false), // 11 and 12
            _ => (Phase.DiscardDataOut, true), // 10 and 13
        };
        phaseError |= !command.IsMeaningful;
        return next;
    }

    /// <summary>Counts data from the host, which must neither stop short of the length that it declared nor run past it.</summary>
    private void Received(int length, int room)
    {
        var asDeclared = length == Math.Min(room, hostLeft);
        hostLeft = asDeclared ? hostLeft - length : 0;
        phaseError |= !asDeclared;
    }

    /// <summary>Section 6.7.2. The status then waits on the endpoint until the host has cleared the halt.</summary>
    private Phase StallBeforeStatus()
    {
        if (StallsAfterShortData)
        {
            toHost.Halt();
        }

        return Phase.Status;
    }

    private ValueTask SendStatus(CancellationToken abort)
    {
        var outcome = phaseError ? CommandStatusWrapper.PhaseError : target.Failed ? CommandStatusWrapper.Failed : CommandStatusWrapper.Passed;
        new CommandStatusWrapper(tag, (uint)residue, outcome).Write(status);
        return toHost.WriteAsync(status, abort);
    }

    private Memory<byte> ChunkOfPackets(long wanted, int packetSize) => Chunk((wanted + packetSize - 1) & -packetSize);

    /// <summary>The buffer grows with the host's commands, so that an idle device stays small.</summary>
    private Memory<byte> Chunk(long wanted)
    {
        var length = (int)Math.Min(wanted, LargestChunk);
        if (buffer.Length < length)
        {
            buffer = GC.AllocateArray<byte>((int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(length, SmallestBuffer)), pinned: true);
        }

        return buffer.AsMemory(0, length);
    }
}
