namespace Usbp;

/// <summary>A read or a write, as a controller sees it. The controller owns it and its buffer from submission until completion.</summary>
/// <remarks>
/// A write is sent as full packets and a short one for the remainder; an empty write is a zero-length packet. A read ends when its
/// buffer is full or a short packet arrives. On an isochronous endpoint a transfer is the data of one interval.
/// </remarks>
public abstract class Transfer
{
    /// <summary>The data to send, which must not be changed, or the room to receive into.</summary>
    public Memory<byte> Buffer { get; protected set; }

    /// <summary>Whether a zero-length packet follows the data. It is set only on a write of one or more full packets.</summary>
    public bool AppendZeroLengthPacket { get; protected set; }

    /// <summary>
    /// Gives the transfer back; it may be reused before this returns. A successful completion outside
    /// <see cref="ControllerEndpoint.Submit"/> runs the driver's code on the calling thread, so hold no lock, and do not let
    /// other endpoints depend on a prompt return.
    /// </summary>
    /// <param name="status">How the transfer ended.</param>
    /// <param name="length">How many bytes moved, whatever the status.</param>
    public abstract void Complete(TransferStatus status, int length);
}
