namespace Usbp.Controllers;

/// <summary>A host's request on a <see cref="VirtualBus"/>. The bus calls its methods with the bus's lock held.</summary>
internal abstract class HostTransfer
{
    public EndpointAddress Endpoint { get; set; }

    /// <summary>The request, on endpoint 0.</summary>
    public SetupPacket Setup { get; set; }

    /// <summary>The bytes to send, or the most to receive.</summary>
    public int Length { get; set; }

    /// <summary>The bytes that have moved.</summary>
    public int Actual { get; set; }

    /// <summary>Whether a zero-length packet follows OUT data that ends on a full packet.</summary>
    public bool ZeroLengthPacket { get; set; }

    /// <summary>The packets of an isochronous transfer; empty for any other.</summary>
    public ArraySegment<IsochronousPacket> Packets { get; set; }

    /// <summary>The transfer's <see cref="Length"/> bytes. For IN they are used only when the data comes in several parts.</summary>
    public abstract Span<byte> Data { get; }

    /// <summary>Says that the transfer has to wait, so its data must outlive the call that submitted it.</summary>
    public virtual void Retain()
    {
    }

    /// <summary>Ends the transfer; the bus does not touch it again.</summary>
    /// <param name="status">How it ended.</param>
    /// <param name="last">IN data that follows the <see cref="Actual"/> bytes in <see cref="Data"/>, passed apart to save a copy.</param>
    public abstract void Finish(TransferStatus status, ReadOnlySpan<byte> last = default);
}
