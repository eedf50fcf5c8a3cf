namespace Usbp.Userland;

/// <summary>Carries one client's transfers and halts to its enabled endpoints, within the connection's limits.</summary>
/// <remarks>
/// Calls into a controller are made under <see cref="calling"/> alone, and what a controller calls back takes only <see cref="gate"/>,
/// so neither can wait for the other. A transfer is reused only under <see cref="calling"/>, so a cancellation cannot strike its next use.
/// </remarks>
internal sealed class ProxyEndpoints(FrameWriter writer)
{
    private readonly Lock calling = new();
    private readonly Lock gate = new();
    private readonly Dictionary<uint, ProxyPipe> pipes = [];
    private readonly Dictionary<uint, ProxyTransfer> transfers = [];
    private readonly Stack<ProxyTransfer> spares = new();
    private long queuedBytes;
    private uint lastPipe;

    public PeerBuffers Buffers { get; } = new();

    /// <summary>Whether the client's pipes for the interface are still those of its current selection.</summary>
    public bool IsCurrent(UsbInterface.Selection selection)
    {
        lock (gate)
        {
            return selection.Setting!.Endpoints.TrueForAll(handle => Find(handle)?.Selection == selection);
        }
    }

    /// <summary>Gives the endpoints of these selections new pipes in place of all that their interfaces had.</summary>
    /// <param name="selections">The selections, of different interfaces.</param>
    /// <param name="announce">Tells the client, using <see cref="IdOf"/>, before it hears of any pipe old or new.</param>
    public void Replace(IReadOnlyList<UsbInterface.Selection> selections, Action announce) =>
        Retire(pipe => selections.Any(selection => selection.Setting!.Interface == pipe.Selection.Setting!.Interface), () =>
        {
            List<ProxyPipe> opened = [];
            foreach (var selection in selections)
            {
                opened.AddRange(selection.Setting!.Endpoints.Select(handle => handle.Pipe).OfType<EndpointPipe>().Select(real => Open(real, selection)));
            }

            announce();
            opened.FindAll(pipe => pipe.Real.IsStalling).ForEach(ReportHalt);
        });

    /// <summary>Ends every pipe and cancels every transfer.</summary>
    public void RetireAll(Action announce) => Retire(_ => true, announce);

    public uint IdOf(UsbEndpoint handle)
    {
        lock (gate)
        {
            return handle.Setting.Interface.Selected == handle.Setting ? Find(handle)?.Id ?? 0 : 0;
        }
    }

    /// <summary>Checks a transfer against the limits, and only then gives it a buffer.</summary>
    public ProxyTransfer Reserve(uint id, uint pipeId, UsbDirection direction, uint length, bool endOfMessage = false)
    {
        using var calls = calling.EnterScope();
        lock (gate)
        {
            var pipe = PipeOf(pipeId)?.Real;
            var problem = length switch
            {
                > UsbpLimits.TransferBytes => $"it asks for {length} bytes, and the limit for a transfer is {UsbpLimits.TransferBytes >> 20} MiB",
                _ when transfers.Count >= UsbpLimits.QueuedTransfers => $"the limit of {UsbpLimits.QueuedTransfers} queued transfers is reached",
                _ when queuedBytes + length > UsbpLimits.QueuedBytes => $"it passes the limit of {UsbpLimits.QueuedBytes >> 20} MiB in queued transfers",
                _ when transfers.ContainsKey(id) => $"transfer {id} is still queued",
                _ when pipe is null => null,
                _ when pipe.Configuration.Address.Direction != direction => $"pipe {pipeId} goes the other way",
                _ => pipe.CanCarry((int)length) ? null : $"an isochronous write on pipe {pipeId} has at most {pipe.Configuration.BytesPerInterval} bytes",
            };
            if (problem is not null)
            {
                throw new ProtocolException(problem);
            }

            var transfer = transfers[id] = spares.TryPop(out var spare) ? spare : new(this);
            queuedBytes += length;
            writer.Charge((int)length);
            transfer.Prepare(id, pipeId, direction, (int)length, endOfMessage);
            return transfer;
        }
    }

    public void Submit(ProxyTransfer transfer)
    {
        using var calls = calling.EnterScope();
        ProxyPipe? pipe;
        lock (gate)
        {
            if (!pipes.TryGetValue(transfer.PipeId, out pipe))
            {
                transfer.Ending = (TransferStatus.Canceled, 0);
                Report(transfer);
                return;
            }

            transfer.Join(pipe);
        }

        pipe.Real.Endpoint.Submit(transfer);
    }

    public void Cancel(uint id)
    {
        using var calls = calling.EnterScope();
        (ProxyTransfer? Transfer, ProxyPipe? Pipe) found;
        lock (gate)
        {
            found = transfers.TryGetValue(id, out var transfer) ? (transfer, transfer.Pipe) : default;
        }

        found.Pipe?.Real.Endpoint.Cancel(found.Transfer!);
    }

    public void Halt(HaltHead halt)
    {
        using var calls = calling.EnterScope();
        ProxyPipe? pipe;
        lock (gate)
        {
            pipe = PipeOf(halt.Pipe);
        }

        switch (halt.Action)
        {
            case HaltAction.Clear:
                pipe?.Real.ClearHalt(force: true);
                break;
            case HaltAction.Halt or HaltAction.Wedge:
                pipe?.Real.Halt(halt.Action == HaltAction.Wedge ? HaltState.Wedged : HaltState.Halted);
                break;
            case HaltAction.Unwedge:
                pipe?.Real.Unwedge();
                break;
            default:
                throw new ProtocolException($"there is no action {(uint)halt.Action}");
        }

        if (pipe is not null)
        {
            lock (gate)
            {
                pipe.HaltsApplied++;
                ReportHalt(pipe);
            }
        }
    }

    public void OnCompleted(ProxyTransfer transfer, TransferStatus status, int length)
    {
        lock (gate)
        {
            var pipe = transfer.Pipe!;
            pipe.Real.Counters.Record(status, length);
            transfer.Ending = (status == TransferStatus.Disconnected ? TransferStatus.Canceled : status, length);
            if (transfer.Ending is (TransferStatus.Canceled, 0) && !pipe.HoldsCancellations)
            {
                Report(transfer);
            }

            ReportEnded(pipe);
        }
    }

    /// <summary>A controller may complete a transfer before an earlier one. The client hears of them in the order of their data.</summary>
    private void ReportEnded(ProxyPipe pipe)
    {
        while (pipe.Transfers.First?.Value is { Ending.Status: var status } oldest && !(status == TransferStatus.Canceled && pipe.HoldsCancellations))
        {
            Report(oldest);
        }
    }

    private void Report(ProxyTransfer transfer)
    {
        var (status, length) = transfer.Ending!.Value;
        transfers.Remove(transfer.Id);
        queuedBytes -= transfer.Buffer.Length;
        writer.Charge(-transfer.Buffer.Length);
        writer.Send(MessageType.Complete, new CompleteHead(transfer.Id, status, (uint)length), transfer.Received);
        transfer.Release();
        spares.Push(transfer);
    }

    private void ReportHalt(ProxyPipe pipe)
    {
        lock (gate)
        {
            if (!pipe.IsRetired)
            {
                writer.Send(MessageType.Halted, new HaltedHead(pipe.Id, pipe.Real.HaltState, pipe.HaltsApplied));
            }
        }
    }

    private ProxyPipe Open(EndpointPipe real, UsbInterface.Selection selection)
    {
        var pipe = new ProxyPipe(++lastPipe, real, selection);
        real.HaltChanged = () => ReportHalt(pipe);
        return pipes[pipe.Id] = pipe;
    }

    private void Retire(Func<ProxyPipe, bool> isGone, Action announce)
    {
        using var calls = calling.EnterScope();
        List<(ControllerEndpoint Endpoint, ProxyTransfer Transfer)> queued = [];
        lock (gate)
        {
            var gone = pipes.Values.Where(isGone).ToList();
            foreach (var pipe in gone)
            {
                pipes.Remove(pipe.Id);
                (pipe.IsRetired, pipe.Real.HaltChanged) = (true, null);
            }

            announce();
            gone.ForEach(ReportEnded);

            // Newest first, or a later transfer would take the host's data while an earlier one is being cancelled.
            queued.AddRange(gone.SelectMany(pipe => pipe.Transfers.Reverse().Select(transfer => (pipe.Real.Endpoint, transfer))));
        }

        queued.ForEach(each => each.Endpoint.Cancel(each.Transfer));
    }

    private ProxyPipe? Find(UsbEndpoint handle) => pipes.Values.FirstOrDefault(pipe => pipe.Real == handle.Pipe);

    /// <returns>Null for a pipe that is gone, which the client may not have heard yet.</returns>
    private ProxyPipe? PipeOf(uint id) =>
        id > 0 && id <= lastPipe ? pipes.GetValueOrDefault(id) : throw new ProtocolException($"this connection was never given a pipe {id}");
}
