namespace Usbp.Plugins.Cdcef;

/// <summary>Keeps reads queued on the host's endpoint, and gives their frames to the back end.</summary>
internal sealed class FrameReceiver(Framing framing, FrameQueue replies, PacketFilter filter, IEthernetBackend backend, FrameCounters counters)
{
    private const string StateKey = "cdcef.receiver";
    private const int MostFailuresInARow = 100;

    private byte[][]? buffers;

    /// <summary>The packets of a transfer that had begun to arrive when the reads were cancelled.</summary>
    private byte[] partial = [];

    /// <summary>Whether what comes next is the rest of a transfer that was too long.</summary>
    private bool skipping;

    public void Reset() => (partial, skipping) = ([], false);

    public void Save(HandoverState state) => state.Set(StateKey, (partial, skipping));

    public void Load(HandoverState state) => (partial, skipping) = state.Get<(byte[], bool)>(StateKey);

    /// <summary>Runs until it is cancelled or the endpoint is gone. Every transfer that had ended by then has been delivered.</summary>
    [System.Diagnostics.CodeAnalysis.SuppressMessage("Reliability", "CA2012", Justification = "Each read is queued once and awaited once.")]
    public async Task RunAsync(OutEndpoint endpoint, CancellationToken cancellationToken)
    {
        buffers ??= [.. Enumerable.Range(0, framing.InFlight).Select(_ => new byte[framing.TransferSize])];
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        var token = stop.Token;
        var reads = new Queue<(ValueTask<int> Read, byte[] Buffer)>(buffers.Length);
        foreach (var buffer in buffers)
        {
            // A block of the largest size ends by its length alone, so the first read asks for no more than is missing.
            reads.Enqueue((endpoint.ReadAsync(buffer.AsMemory(0, buffer.Length - (reads.Count == 0 ? partial.Length : 0)), token), buffer));
        }

        try
        {
            for (var failures = 0; reads.TryDequeue(out var next);)
            {
                try
                {
                    var length = await next.Read.ConfigureAwait(false);
                    Unpack(next.Buffer.AsSpan(0, length));
                    failures = 0;
                }
                catch (TransferCanceledException cancelled)
                {
                    partial = [.. partial, .. next.Buffer.AsSpan(0, cancelled.BytesTransferred)];
                    stop.Cancel();
                }
                catch (TransferException) when (++failures < MostFailuresInARow)
                {
                    counters.Errors.Add();
                    Reset();
                }

                if (!token.IsCancellationRequested)
                {
                    reads.Enqueue((endpoint.ReadAsync(next.Buffer, token), next.Buffer));
                }
            }
        }
        finally
        {
            // After a fault the buffers still belong to the endpoint.
            stop.Cancel();
            await ((Task)Task.WhenAll(reads.Select(left => left.Read.AsTask()))).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        if (partial.Length >= framing.TransferSize)
        {
            Unpack([]);
        }
    }

    public void Deliver(ReadOnlySpan<byte> frame)
    {
        if (frame.Length is < EthernetLink.HeaderLength or > EthernetLink.MaxFrameLength)
        {
            counters.Errors.Add();
            return;
        }

        filter.Learn(MacAddress.Read(frame[MacAddress.Size..]));
        if (!backend.Receive(frame))
        {
            counters.DroppedFromHost.Add();
        }
    }

    private void Unpack(ReadOnlySpan<byte> transfer)
    {
        if (partial.Length > 0)
        {
            transfer = (byte[])[.. partial, .. transfer];
            partial = [];
        }

        var skipped = skipping;
        skipping = framing.IsOverlong(transfer.Length);

        // Some hosts send a zero-length packet after a block that needs none.
        if (skipped || transfer.IsEmpty)
        {
            return;
        }

        // The answers to the frames of one block go back in one block.
        using var batch = new FrameBatch(replies);
        if (!framing.Unpack(transfer, this))
        {
            counters.Errors.Add();
        }
    }
}
