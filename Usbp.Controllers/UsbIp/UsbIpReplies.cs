namespace Usbp.Controllers;

/// <summary>Lends out a connection's transfers, keeps count of them against the limits, and writes their replies.</summary>
/// <remarks>Replies are written with the bus's lock held, so that none can follow the answer to the unlink of its transfer.</remarks>
internal sealed class UsbIpReplies(SocketOutbox outbox, Pump pump)
{
    /// <summary>A batch of replies is sent when it reaches this size, so that the client can work while the rest are made.</summary>
    private const int BatchSize = 128 << 10;

    private readonly PeerBuffers buffers = new();

    /// <summary>Transfers that have come back, and those that only the pump may take without a lock.</summary>
    private UsbIpTransfer? returned;
    private UsbIpTransfer? spare;
    private int lent;
    private long lentBytes;
    private int finished;
    private long finishedBytes;

    /// <summary>The most bytes that the connection has had queued.</summary>
    public long MostQueued { get; private set; }

    /// <summary>Only the pump calls this. It needs no lock.</summary>
    /// <returns>Null if the connection would have more queued than it may.</returns>
    public UsbIpTransfer? Lend(int length)
    {
        var queuedBytes = lentBytes - Volatile.Read(ref finishedBytes) + outbox.Count;
        if (lent - Volatile.Read(ref finished) >= UsbpLimits.QueuedTransfers || queuedBytes + length > UsbpLimits.QueuedBytes)
        {
            return null;
        }

        MostQueued = Math.Max(MostQueued, queuedBytes + length);
        lent++;
        lentBytes += length;
        var transfer = spare ?? Interlocked.Exchange(ref returned, null) ?? new UsbIpTransfer(this, buffers);
        spare = transfer.Next;
        return transfer;
    }

    public void Submitted(UsbIpTransfer transfer, TransferStatus status, ReadOnlySpan<byte> last)
    {
        var isIn = transfer.Endpoint.Direction == UsbDirection.In;
        var packets = transfer.Packets.AsSpan();
        Write(new UsbIpHeader(UsbIpCommand.Submitted, transfer.Sequence, UsbIpWire.ToErrorNumber(status), transfer.Actual + last.Length, packets.Length)
        {
            IntervalOrErrors = CountErrors(packets),
        });
        if (!packets.IsEmpty)
        {
            WritePackets(transfer, isIn);
        }
        else if (isIn)
        {
            outbox.Write(transfer.Actual > 0 ? transfer.Data[..transfer.Actual] : default);
            outbox.WritePayload(last);
        }

        Return(transfer);
        FlushIfDue();
    }

    /// <param name="sequence">The number of the unlink itself.</param>
    /// <param name="withdrawn">The transfer that it took back, or null if that had been answered already.</param>
    public void Unlinked(int sequence, UsbIpTransfer? withdrawn)
    {
        // The answer to an unlink has no room for a length or data. A transfer that has moved some therefore ends first, as if by itself.
        if (withdrawn is { Actual: > 0, Packets.Count: 0 })
        {
            withdrawn.Finish(TransferStatus.Canceled);
            withdrawn = null;
        }

        Write(new UsbIpHeader(UsbIpCommand.Unlinked, sequence, withdrawn is null ? 0 : UsbIpWire.ToErrorNumber(TransferStatus.Canceled)));
        if (withdrawn is not null)
        {
            Return(withdrawn);
        }

        FlushIfDue();
    }

    private static int CountErrors(ReadOnlySpan<IsochronousPacket> packets)
    {
        var errors = 0;
        foreach (var packet in packets)
        {
            errors += packet.Status == TransferStatus.Completed ? 0 : 1;
        }

        return errors;
    }

    /// <summary>IN data is packed with no gaps, and the descriptors keep the client's offsets.</summary>
    private void WritePackets(UsbIpTransfer transfer, bool isIn)
    {
        foreach (var packet in isIn ? transfer.Packets.AsSpan() : default)
        {
            outbox.Write(packet.Actual > 0 ? transfer.Data.Slice(packet.Offset, packet.Actual) : default);
        }

        Span<byte> descriptor = stackalloc byte[UsbIpWire.PacketDescriptorSize];
        foreach (var packet in transfer.Packets.AsSpan())
        {
            UsbIpWire.WritePacket(descriptor, packet);
            outbox.Write(descriptor);
        }
    }

    private void Write(in UsbIpHeader header)
    {
        Span<byte> bytes = stackalloc byte[UsbIpWire.HeaderSize];
        header.Write(bytes);
        outbox.Write(bytes);
    }

    private void Return(UsbIpTransfer transfer)
    {
        Volatile.Write(ref finishedBytes, finishedBytes + transfer.Length);
        Volatile.Write(ref finished, finished + 1);
        transfer.Clear();
        UsbIpTransfer? first;
        do
        {
            transfer.Next = first = Volatile.Read(ref returned);
        }
        while (Interlocked.CompareExchange(ref returned, transfer, first) != first);
    }

    /// <summary>The pump flushes before it waits; any other thread has to now.</summary>
    private void FlushIfDue()
    {
        if (outbox.Count >= BatchSize || !pump.IsCurrent)
        {
            outbox.Flush();
        }
    }
}
