using System.Buffers;
using System.Net;

namespace Usbp.Controllers;

/// <summary>
/// A client's transfer. OUT data is used where it arrived, and IN data goes straight into the reply; a buffer is rented only for a
/// transfer that has to wait or that is filled in parts.
/// </summary>
internal sealed class UsbIpTransfer(UsbIpReplies replies, PeerBuffers buffers) : HostTransfer
{
    private Memory<byte> borrowed;
    private PeerBuffers.Lease rented;

    public int Sequence { get; private set; }

    /// <summary>The next in a list of spare transfers.</summary>
    public UsbIpTransfer? Next { get; set; }

    public override Span<byte> Data => borrowed.IsEmpty && Length > 0 ? Own : borrowed.Span;

    private Span<byte> Own => (rented.Bytes.Length > 0 ? rented : rented = buffers.Rent(Length)).Bytes.AsSpan(0, Length);

    /// <exception cref="ProtocolViolationException">A packet lies outside the buffer.</exception>
    public void Begin(in UsbIpHeader header, EndpointAddress endpoint, Memory<byte> payload, ReadOnlySpan<byte> descriptors)
    {
        (Sequence, Endpoint, Setup, Length, Actual) = (header.Sequence, endpoint, header.Setup, header.Length, 0);
        ZeroLengthPacket = (header.Argument & UsbIpWire.ZeroPacketFlag) != 0;
        borrowed = payload;
        if (!descriptors.IsEmpty)
        {
            ParsePackets(descriptors);
        }
    }

    public override void Retain()
    {
        if (!borrowed.IsEmpty)
        {
            borrowed.Span[Actual..].CopyTo(Own[Actual..]);
            borrowed = default;
        }
    }

    public override void Finish(TransferStatus status, ReadOnlySpan<byte> last = default) => replies.Submitted(this, status, last);

    public void Clear()
    {
        rented.Return();
        if (Packets.Array is { } packets)
        {
            ArrayPool<IsochronousPacket>.Shared.Return(packets);
        }

        (rented, borrowed, Packets) = (default, default, default);
    }

    private void ParsePackets(ReadOnlySpan<byte> descriptors)
    {
        var count = descriptors.Length / UsbIpWire.PacketDescriptorSize;
        var packets = Packets = new(ArrayPool<IsochronousPacket>.Shared.Rent(count), 0, count);
        var total = 0L;
        for (var i = 0; i < count; i++)
        {
            var packet = UsbIpWire.ParsePacket(descriptors[(i * UsbIpWire.PacketDescriptorSize)..]);
            total += packet.Length;
            packets[i] = packet.Offset >= 0 && packet.Length >= 0 && (long)packet.Offset + packet.Length <= Length && total <= Length
                ? new(packet.Offset, packet.Length)
                : throw new ProtocolViolationException("sent isochronous packets that do not fit their buffer");
        }
    }
}
