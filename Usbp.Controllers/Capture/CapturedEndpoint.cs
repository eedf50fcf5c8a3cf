using System.Runtime.CompilerServices;

namespace Usbp.Controllers;

/// <summary>Records the transfers of one endpoint as they end.</summary>
internal sealed class CapturedEndpoint(ControllerEndpoint inner, EndpointConfiguration configuration, UsbmonRecorder recorder) : ControllerEndpoint
{
    /// <summary>Transfers are pooled, so each keeps one stand-in, and capturing allocates nothing once they all have theirs.</summary>
    private readonly ConditionalWeakTable<Transfer, StandIn> standIns = [];

    public override void Submit(Transfer transfer) =>
        inner.Submit(standIns.GetOrAdd(transfer, static (real, endpoint) => new StandIn(real, endpoint), this).Refresh());

    public override void Cancel(Transfer transfer)
    {
        if (standIns.TryGetValue(transfer, out var standIn))
        {
            inner.Cancel(standIn);
        }
    }

    public override void SetHalt(HaltState state)
    {
        if (state != HaltState.None)
        {
            recorder.Transfer(configuration, default, 0, TransferStatus.Stalled);
        }

        inner.SetHalt(state);
    }

    protected override void Dispose(bool disposing) => inner.Dispose();

    private void Record(Transfer transfer, TransferStatus status, int length)
    {
        // A transfer that was cancelled before it moved anything never reached the wire.
        if (length > 0 || status is not (TransferStatus.Canceled or TransferStatus.Disconnected))
        {
            recorder.Transfer(configuration, transfer.Buffer.Span[..length], transfer.Buffer.Length, status);
        }
    }

    private sealed class StandIn(Transfer real, CapturedEndpoint endpoint) : Transfer
    {
        public StandIn Refresh()
        {
            (Buffer, AppendZeroLengthPacket) = (real.Buffer, real.AppendZeroLengthPacket);
            return this;
        }

        public override void Complete(TransferStatus status, int length)
        {
            endpoint.Record(this, status, length);
            Buffer = default;
            real.Complete(status, length);
        }
    }
}
