namespace Usbp.Serial;

/// <summary>How a class of serial device carries a line's bytes on its bulk endpoints.</summary>
internal interface IDataFormat
{
    /// <summary>The queue that must have room for a packet before the host may send one.</summary>
    ByteQueue FromHost { get; }

    /// <summary>If the prepared transfer says only that there is no data, the queue whose first byte makes it untrue.</summary>
    ByteQueue? OutdatedBy => null;

    /// <summary>Takes bytes from the host, for which <see cref="FromHost"/> has room.</summary>
    void Accept(ReadOnlySpan<byte> data);

    /// <summary>Writes the next transfer to the host and returns its length, or null if none is due. It consumes nothing yet.</summary>
    /// <param name="buffer">Room for several packets.</param>
    /// <param name="packetSize">The endpoint's.</param>
    /// <param name="longest">The most that the transfer may hold.</param>
    int? Prepare(Span<byte> buffer, int packetSize, int longest);

    /// <summary>Consumes what the host took of the prepared transfer.</summary>
    void Sent(int length, bool whole);

    /// <summary>Waits until a transfer may be due.</summary>
    ValueTask WaitAsync(CancellationToken cancellationToken);
}
