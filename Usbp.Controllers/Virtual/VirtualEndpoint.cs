namespace Usbp.Controllers;

/// <summary>A bulk or interrupt endpoint of a <see cref="VirtualBus"/>: the host's queue, the device's queue, and the packets between them.</summary>
/// <remarks>The members that the host's side calls expect the bus's lock to be held.</remarks>
internal class VirtualEndpoint(VirtualBus bus, EndpointConfiguration configuration) : ControllerEndpoint
{
    private readonly Queue<Transfer> device = new();
    private readonly int packetSize = configuration.MaxPacketSize;

    /// <summary>The transfer that <see cref="Submit"/> is queuing, which it can complete itself, and how that ended.</summary>
    private Transfer? submitting;
    private (TransferStatus Status, int Length) submitted;

    /// <summary>The bytes of the device's first transfer that have moved.</summary>
    private int offset;
    private bool halted;
    private bool closed;

    public EndpointConfiguration Configuration { get; } = configuration;

    protected VirtualBus Bus { get; } = bus;

    protected Queue<HostTransfer> Host { get; } = new();

    protected bool IsIn { get; } = configuration.Address.Direction == UsbDirection.In;

    public sealed override void Submit(Transfer transfer)
    {
        var ending = (Status: TransferStatus.Canceled, Length: 0);
        lock (Bus.Gate)
        {
            if (!closed)
            {
                device.Enqueue(transfer);
                if (Host.Count == 0)
                {
                    return;
                }

                submitting = transfer;
                Move();
                if (submitting is not null)
                {
                    submitting = null;
                    return;
                }

                ending = submitted;
            }
        }

        transfer.Complete(ending.Status, ending.Length);
    }

    public sealed override void Cancel(Transfer transfer)
    {
        var moved = 0;
        lock (Bus.Gate)
        {
            if (device.TryPeek(out var first) && first == transfer)
            {
                (moved, offset) = (offset, 0);
            }

            if (!device.Remove(transfer))
            {
                return;
            }
        }

        transfer.Complete(TransferStatus.Canceled, Reported(transfer, moved));
    }

    public sealed override void SetHalt(HaltState state)
    {
        lock (Bus.Gate)
        {
            halted = state != HaltState.None;
            if (halted)
            {
                FailHost(TransferStatus.Stalled);
            }
        }
    }

    public virtual void SubmitFromHost(HostTransfer transfer)
    {
        if (halted || transfer.Packets.Count > 0)
        {
            transfer.Finish(halted ? TransferStatus.Stalled : TransferStatus.Failed);
            return;
        }

        Host.Enqueue(transfer);
        Move();

        // The queue empties from the front, so this transfer waits if any does.
        if (Host.Count > 0)
        {
            transfer.Retain();
        }
    }

    public virtual HostTransfer? FindFromHost(Func<HostTransfer, bool> matches) => Host.FirstOrDefault(matches);

    /// <summary>Takes a host's transfer out without finishing it.</summary>
    public virtual void Withdraw(HostTransfer transfer) => Host.Remove(transfer);

    public virtual void FailHost(TransferStatus status)
    {
        while (Host.TryDequeue(out var transfer))
        {
            transfer.Finish(status);
        }
    }

    /// <summary>Moves packets for as long as both sides have a transfer.</summary>
    public virtual void Move()
    {
        while (Host.TryPeek(out var host) && TryPeekDevice(out var transfer))
        {
            var run = IsIn ? MoveIn(transfer, host) : MoveOut(host, transfer);
            if (IsIn ? run.SenderDone : run.ReceiverDone)
            {
                FinishDevice(IsIn ? TransferStatus.Completed : run.ReceiverStatus, offset);
            }
        }
    }

    protected bool TryPeekDevice([System.Diagnostics.CodeAnalysis.NotNullWhen(true)] out Transfer? transfer) =>
        device.TryPeek(out transfer) && !Bus.IsSuspended;

    protected void FinishDevice(TransferStatus status, int length)
    {
        var transfer = device.Dequeue();
        offset = 0;
        if (transfer == submitting)
        {
            (submitting, submitted) = (null, (status, length));
        }
        else
        {
            Bus.Completions.Add(transfer, status, length);
        }
    }

    protected override void Dispose(bool disposing)
    {
        Transfer[] cancelled;
        int moved;
        lock (Bus.Gate)
        {
            closed = true;
            Bus.Forget(this);
            FailHost(TransferStatus.Failed);
            (cancelled, moved, offset) = ([.. device], offset, 0);
            device.Clear();
        }

        for (var i = 0; i < cancelled.Length; i++)
        {
            cancelled[i].Complete(TransferStatus.Canceled, i == 0 ? Reported(cancelled[i], moved) : 0);
        }
    }

    private int Reported(Transfer cancelled, int moved) => Bus.Capabilities.HidesPartialTransfers && moved < cancelled.Buffer.Length ? 0 : moved;

    private PacketRun MoveIn(Transfer from, HostTransfer to)
    {
        var data = from.Buffer.Span[offset..];
        var run = PacketRun.Of(data.Length, from.AppendZeroLengthPacket, to.Length - to.Actual, packetSize);
        offset += run.Sent;
        if (run.ReceiverDone)
        {
            Host.Dequeue().Finish(run.ReceiverStatus, data[..run.Received]);
        }
        else
        {
            data.CopyTo(to.Data[to.Actual..]);
            to.Actual += run.Received;
        }

        return run;
    }

    private PacketRun MoveOut(HostTransfer from, Transfer to)
    {
        var room = to.Buffer.Span[offset..];
        var run = PacketRun.Of(from.Length - from.Actual, from.ZeroLengthPacket, room.Length, packetSize);
        from.Data.Slice(from.Actual, run.Received).CopyTo(room);
        from.Actual += run.Sent;
        offset += run.Received;
        if (run.SenderDone)
        {
            Host.Dequeue().Finish(TransferStatus.Completed);
        }

        return run;
    }
}
