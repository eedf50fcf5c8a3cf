namespace Usbp.Plugins.Cdcef;

/// <summary>One frame in each transfer, ended by a short packet (ECM 1.2 section 3.3.1).</summary>
internal sealed class EcmFraming(bool zeroLengthPackets) : Framing(transferSize: 2048, inFlight: 8, queued: 64)
{
    private int length;

    public override bool Aggregates => false;

    public override bool Add(Span<byte> buffer, ReadOnlySpan<byte> frame)
    {
        frame.CopyTo(buffer);
        length = frame.Length;
        return false;
    }

    // Ethernet ignores padding after the payload, so it can stand in for a zero-length packet. Linux pads what it sends, too.
    public override int Finish(Span<byte> buffer) => zeroLengthPackets ? length : EndShort(buffer, length);

    public override bool IsOverlong(int length) => length == TransferSize;

    public override bool Unpack(ReadOnlySpan<byte> transfer, FrameReceiver receiver)
    {
        receiver.Deliver(transfer);
        return true;
    }
}
