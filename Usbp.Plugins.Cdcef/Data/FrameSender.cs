namespace Usbp.Plugins.Cdcef;

/// <summary>Writes the queue's transfers to the host, in order and several at a time.</summary>
internal sealed class FrameSender(FrameQueue queue, Framing framing, FrameCounters counters)
{
    /// <summary>Runs until it is cancelled or the endpoint is gone. What the host has not taken by then is back in the queue.</summary>
    [System.Diagnostics.CodeAnalysis.SuppressMessage("Reliability", "CA2012", Justification = "Each write is queued once and awaited once.")]
    public async Task RunAsync(InEndpoint endpoint, CancellationToken cancellationToken)
    {
        using var interrupt = cancellationToken.UnsafeRegister(static state => ((FrameQueue)state!).Interrupt(), queue);
        var writes = new Queue<(ValueTask Write, ReadOnlyMemory<byte> Data)>(framing.InFlight);
        var unsent = new List<byte[]>();
        var finished = 0;
        while (true)
        {
            if (unsent.Count == 0 && writes.Count < framing.InFlight)
            {
                var next = await queue.TakeAsync(finished, cancellationToken).ConfigureAwait(false);
                finished = 0;
                if (next is { } transfer)
                {
                    var started = endpoint.WriteMessageAsync(transfer, cancellationToken);
                    if (writes.Count == 0 && started.IsCompletedSuccessfully)
                    {
                        started.GetAwaiter().GetResult();
                        finished++;
                    }
                    else
                    {
                        writes.Enqueue((started, transfer));
                    }

                    continue;
                }
            }

            if (!writes.TryDequeue(out var oldest))
            {
                queue.PutBack(unsent);
                return;
            }

            try
            {
                await oldest.Write.ConfigureAwait(false);
            }
            catch (TransferCanceledException cancelled)
            {
                // If only the zero-length packet is missing this is empty, which is written as one.
                unsent.Add(oldest.Data[cancelled.BytesTransferred..].ToArray());
            }
            catch (TransferException)
            {
                counters.Errors.Add();
            }

            finished++;
        }
    }
}
