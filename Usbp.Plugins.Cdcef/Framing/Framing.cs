namespace Usbp.Plugins.Cdcef;

/// <summary>How frames become transfers, and back. It builds one transfer at a time, under the lock of the <see cref="FrameQueue"/>.</summary>
/// <param name="transferSize">The size of a buffer in either direction: a multiple of every bulk packet size.</param>
/// <param name="inFlight">How many transfers are kept on each endpoint, so that a real bus does not idle.</param>
/// <param name="queued">How many transfers can be on their way to the host. A power of two, with room for the fragments of a 64 KiB datagram.</param>
internal abstract class Framing(int transferSize, int inFlight, int queued)
{
    public int TransferSize { get; } = transferSize;

    public int InFlight { get; } = inFlight;

    public int Queued { get; } = queued;

    public int PacketSize { get; set; } = 512;

    /// <summary>The number of the next transfer to the host, in a framing that numbers them.</summary>
    public ushort Sequence { get; set; }

    /// <summary>Whether a transfer can hold several frames.</summary>
    public abstract bool Aggregates { get; }

    /// <summary>Adds a frame to the transfer that is being built in <paramref name="buffer"/>.</summary>
    /// <returns>Whether another frame of any length would fit.</returns>
    public abstract bool Add(Span<byte> buffer, ReadOnlySpan<byte> frame);

    /// <summary>Ends the transfer that is being built, which has at least one frame.</summary>
    /// <returns>Its length.</returns>
    public abstract int Finish(Span<byte> buffer);

    /// <summary>Whether a read that filled its buffer holds the start of something that is too long.</summary>
    public abstract bool IsOverlong(int length);

    /// <summary>Gives the frames of a transfer from the host to <paramref name="receiver"/>.</summary>
    /// <returns>False if a block is malformed. None of its frames is given, nor any after it.</returns>
    public abstract bool Unpack(ReadOnlySpan<byte> transfer, FrameReceiver receiver);

    /// <summary>Adds a byte to a transfer of whole packets, so that it ends in a short packet and needs no zero-length one.</summary>
    protected int EndShort(Span<byte> buffer, int length)
    {
        if (length % PacketSize == 0)
        {
            buffer[length++] = 0;
        }

        return length;
    }
}
