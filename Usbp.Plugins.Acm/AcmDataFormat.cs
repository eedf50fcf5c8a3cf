using Usbp.Serial;

namespace Usbp.Plugins.Acm;

/// <summary>Plain bytes both ways. Every transfer to the host ends in a short or empty packet, or the host would wait for more.</summary>
internal sealed class AcmDataFormat(SerialLine line, HandoverState? previous) : IDataFormat
{
    private long position;

    // The host has taken whole packets of a transfer that was then withdrawn, and its read has not ended.
    private bool unterminated = previous?.Get<bool>("unterminated") ?? false;

    public bool CanSendEmptyPackets { get; set; }

    public ByteQueue FromHost => line.Outgoing;

    public void Save(HandoverState state) => state.Set("unterminated", unterminated);

    public void Accept(ReadOnlySpan<byte> data) => line.Outgoing.Write(data);

    public int? Prepare(Span<byte> buffer, int packetSize, int longest) => line.Received.Peek(buffer[..longest], out position) switch
    {
        0 => unterminated && CanSendEmptyPackets ? 0 : null,
        var length when length % packetSize == 0 && !CanSendEmptyPackets => length - 1,
        var length => length,
    };

    public void Sent(int length, bool whole)
    {
        unterminated = !whole && (unterminated || length > 0);
        line.Received.ConsumeTo(position + length);
    }

    public ValueTask WaitAsync(CancellationToken cancellationToken) => line.Received.WaitForDataAsync(cancellationToken);
}
