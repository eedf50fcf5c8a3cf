namespace Usbp.Userland;

/// <summary>A client's read or write, and the pooled buffer behind it. The object is reused.</summary>
internal sealed class ProxyTransfer : Transfer
{
    private readonly ProxyEndpoints owner;
    private PeerBuffers.Lease rented;

    public ProxyTransfer(ProxyEndpoints owner) => (this.owner, Node) = (owner, new(this));

    public LinkedListNode<ProxyTransfer> Node { get; }

    public uint Id { get; private set; }

    public uint PipeId { get; private set; }

    public UsbDirection Direction { get; private set; }

    /// <summary>Null until the transfer is submitted, and for one whose pipe is gone.</summary>
    public ProxyPipe? Pipe { get; private set; }

    public (TransferStatus Status, int Length)? Ending { get; set; }

    /// <summary>What the host sent. The rest of the buffer holds an earlier user's bytes, and must never leave the process.</summary>
    public ReadOnlySpan<byte> Received => Direction == UsbDirection.Out ? Buffer.Span[..Ending!.Value.Length] : default;

    public void Prepare(uint id, uint pipeId, UsbDirection direction, int length, bool endOfMessage)
    {
        rented = owner.Buffers.Rent(length);
        (Id, PipeId, Direction, Buffer, AppendZeroLengthPacket, Ending) = (id, pipeId, direction, rented.Bytes.AsMemory(0, length), endOfMessage, null);
    }

    public void Join(ProxyPipe pipe)
    {
        Pipe = pipe;
        AppendZeroLengthPacket &= pipe.Real.NeedsZeroLengthPacket(Buffer.Length);
        pipe.Transfers.AddLast(Node);
    }

    public override void Complete(TransferStatus status, int length) => owner.OnCompleted(this, status, length);

    public void Release()
    {
        Pipe?.Transfers.Remove(Node);
        rented.Return();
        (rented, Buffer, Pipe) = (default, default, null);
    }
}
