using System.Runtime.CompilerServices;

namespace Usbp.Controllers;

/// <summary>Endpoint 0 of a <see cref="VirtualBus"/>: passes the host's requests to the device one at a time.</summary>
/// <remarks>Every member expects <see cref="VirtualBus.EventGate"/> to be held, and not the bus's data lock.</remarks>
internal sealed class VirtualControlPipe : IDisposable
{
    private readonly VirtualBus bus;
    private readonly Queue<HostTransfer> waiting = new();
    private readonly Action resume;
    private CancellationTokenSource abort = new();
    private ConfiguredValueTaskAwaitable<int>.ConfiguredValueTaskAwaiter answer;
    private byte[] buffer = new byte[64];

    /// <summary>The transfer that the device is working on; null once the host has taken it back.</summary>
    private HostTransfer? current;
    private bool busy;
    private bool stallsNext;

    public VirtualControlPipe(VirtualBus bus) => (this.bus, resume) = (bus, Resume);

    public void Submit(HostTransfer transfer)
    {
        if (busy)
        {
            transfer.Retain();
            waiting.Enqueue(transfer);
        }
        else
        {
            Begin(transfer);
        }
    }

    public HostTransfer? Find(Func<HostTransfer, bool> matches) => current is not null && matches(current) ? current : waiting.FirstOrDefault(matches);

    /// <summary>Takes a transfer out without finishing it.</summary>
    public void Withdraw(HostTransfer transfer)
    {
        if (transfer == current)
        {
            var aborted = abort;
            (current, abort, stallsNext) = (null, new(), bus.Capabilities.StallsAfterAbandonedRequest);
            aborted.Cancel();
        }
        else
        {
            waiting.Remove(transfer);
        }
    }

    public void FailAll(TransferStatus status)
    {
        while (Find(static _ => true) is { } transfer)
        {
            Withdraw(transfer);
            Finish(transfer, status);
        }

        stallsNext = false;
    }

    public void Dispose() => abort.Dispose();

    private void Begin(HostTransfer transfer)
    {
        var setup = transfer.Setup;
        var writes = setup is { Direction: UsbDirection.Out, Length: > 0 };
        var limit = bus.Capabilities.MaxControlTransfer;
        if (setup.Length > 0 && (setup.Direction != transfer.Endpoint.Direction || transfer.Length < setup.Length))
        {
            Finish(transfer, TransferStatus.Failed);
            return;
        }

        if (stallsNext || (writes && setup.Length > limit))
        {
            stallsNext = false;
            Finish(transfer, TransferStatus.Stalled);
            return;
        }

        var length = Math.Min(setup.Length, limit);
        buffer = buffer.Length < length ? new byte[length] : buffer;
        if (writes)
        {
            transfer.Data[..length].CopyTo(buffer);
        }

        (current, busy) = (transfer, true);
#pragma warning disable CA2012 // The awaiter is kept for exactly one GetResult; an async method here would allocate for each request.
        answer = bus.Device.OnControlAsync(setup, buffer.AsMemory(0, length), abort.Token).ConfigureAwait(false).GetAwaiter();
#pragma warning restore CA2012
        if (answer.IsCompleted)
        {
            End();
        }
        else
        {
            answer.UnsafeOnCompleted(resume);
        }
    }

    private void Resume()
    {
        lock (bus.EventGate)
        {
            End();
            while (!busy && waiting.TryDequeue(out var next))
            {
                Begin(next);
            }
        }
    }

    private void End()
    {
        var (result, transfer) = (answer.GetResult(), current);
        (current, answer, busy) = (null, default, false);
        var acknowledged = transfer is not null && result != ControllerListener.Stall;
        if (transfer is { Setup: { Direction: UsbDirection.Out, Length: > 0 } setup } && (acknowledged || bus.Capabilities.AcknowledgesControlWrites))
        {
            transfer.Actual = setup.Length;
            Finish(transfer, TransferStatus.Completed);
        }
        else if (transfer is not null)
        {
            Finish(transfer, acknowledged ? TransferStatus.Completed : TransferStatus.Stalled, buffer.AsSpan(0, Math.Max(result, 0)));
        }

        bus.Device.OnControlEnded(acknowledged);
    }

    private void Finish(HostTransfer transfer, TransferStatus status, ReadOnlySpan<byte> reply = default)
    {
        lock (bus.Gate)
        {
            transfer.Finish(status, reply);
        }
    }
}
