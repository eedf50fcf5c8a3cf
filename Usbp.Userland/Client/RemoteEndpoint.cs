namespace Usbp.Userland;

/// <summary>One of the device's pipes, in the shape of a controller's endpoint. Its halt state changes under the lock of the driver's pipe.</summary>
internal sealed class RemoteEndpoint(uint pipe, UsbDirection direction, RemoteTransfers transfers, FrameWriter writer) : ControllerEndpoint
{
    private volatile bool closed;
    private HaltState halt;
    private uint haltsSent;

    public uint Pipe { get; } = pipe;

    public UsbDirection Direction { get; } = direction;

    public bool IsClosed => closed;

    public override void Submit(Transfer transfer) => transfers.Submit(this, transfer);

    public override void Cancel(Transfer transfer) => transfers.Cancel(transfer);

    public override void SetHalt(HaltState state)
    {
        var action = (halt, state) switch
        {
            (_, HaltState.None) => HaltAction.Clear,
            (_, HaltState.Wedged) => HaltAction.Wedge,
            (HaltState.Wedged, _) => HaltAction.Unwedge,
            _ => HaltAction.Halt,
        };
        (halt, haltsSent) = (state, haltsSent + 1);
        writer.Send(MessageType.Halt, new HaltHead(Pipe, action));
    }

    /// <summary>Takes the device's word for the state, unless the driver has set it since; a later report then follows.</summary>
    public bool TryAccept(HaltedHead report)
    {
        halt = report.Applied == haltsSent ? report.State : halt;
        return report.Applied == haltsSent;
    }

    protected override void Dispose(bool disposing)
    {
        closed = true;
        transfers.CancelAll(this);
    }
}
