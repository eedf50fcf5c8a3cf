using System.Buffers;

namespace Usbp.Controllers;

/// <summary>A transfer in a <see cref="KernelEndpoint"/>'s queue, and how far its pieces have got. It is reused.</summary>
internal sealed class QueuedTransfer
{
    private MemoryHandle pin;
    private int length;
    private int pieceLength;
    private int pieces;
    private int started;
    private int succeeded;

    public QueuedTransfer() => Node = new(this);

    public LinkedListNode<QueuedTransfer> Node { get; }

    public Transfer? Transfer { get; private set; }

    /// <summary>How it will end, once the kernel has none of its pieces.</summary>
    public TransferStatus Status { get; set; }

    public int Moved { get; private set; }

    public int InKernel { get; set; }

    public bool HasMore => Status == TransferStatus.Completed && started < pieces;

    public bool IsWhole => succeeded == pieces;

    public bool IsOver => InKernel == 0 && (IsWhole || Status != TransferStatus.Completed);

    public void Begin(Transfer transfer, int longestPiece)
    {
        (Transfer, pin, length, pieceLength) = (transfer, transfer.Buffer.Pin(), transfer.Buffer.Length, longestPiece);
        pieces = length == 0 ? 1 : ((length - 1) / pieceLength) + (transfer.AppendZeroLengthPacket ? 2 : 1);
        (Status, Moved, started, succeeded) = (TransferStatus.Completed, 0, 0, 0);
    }

    public unsafe void FillNext(TransferPiece piece)
    {
        var offset = (int)Math.Min((long)started++ * pieceLength, length);
        (piece.Transfer, piece.Address, piece.Length, piece.Aborted) = (this, (nint)pin.Pointer + offset, Math.Min(pieceLength, length - offset), false);
        InKernel++;
    }

    /// <summary>Counts a piece that moved <paramref name="count"/> bytes. A short one is the transfer's last.</summary>
    public void Advance(TransferPiece piece, int count)
    {
        Moved += count;
        succeeded++;
        if (count < piece.Length)
        {
            pieces = succeeded;
        }
    }

    /// <summary>Makes the pieces that were aborted due again.</summary>
    public void Rewind() => started = succeeded;

    public Transfer End()
    {
        var transfer = Transfer!;
        Transfer = null;
        pin.Dispose();
        return transfer;
    }
}
