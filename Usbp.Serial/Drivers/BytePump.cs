using System.Diagnostics.CodeAnalysis;

namespace Usbp.Serial;

/// <summary>
/// Moves bytes between a pair of bulk endpoints and a line. It asks the host only for what the line has room for, and removes from
/// the line only what the host has taken, so whenever it stops every byte is in the line and there is nothing to hand over.
/// </summary>
internal sealed class BytePump(IDataFormat format, OutEndpoint fromHost, InEndpoint toHost, ControllerCapabilities controller)
{
    private const int BlockSize = 32 * 1024;
    private const int QueuedReads = 8;

    private readonly byte[] incoming = new byte[BlockSize];
    private readonly byte[] outgoing = new byte[BlockSize];
    private readonly ValueTask<int>[] reads = new ValueTask<int>[QueuedReads];

    /// <summary>Reads one packet at a time, since serial hosts do not end a write of whole packets with an empty one.</summary>
    [SuppressMessage("Reliability", "CA2012", Justification = "Each queued read is awaited once, in order.")]
    public async Task ReceiveAsync(CancellationToken cancellationToken)
    {
        var (queue, packet) = (format.FromHost, fromHost.MaxPacketSize);
        while (true)
        {
            await queue.WaitForRoomAsync(packet, cancellationToken).ConfigureAwait(false);
            var room = Math.Min(queue.Room, BlockSize);

            // Packets that the controller already holds are gathered, and go to the line as one block.
            var (gathered, queued) = (0, 0);
            while (queued == 0 && gathered + packet <= room)
            {
                var read = fromHost.ReadAsync(incoming.AsMemory(gathered, packet), cancellationToken);
                if (read.IsCompletedSuccessfully)
                {
                    gathered += read.Result;
                }
                else
                {
                    reads[queued++] = read;
                }
            }

            // A controller that makes us wait gets several reads, so that a real bus does not idle between packets.
            while (queued is > 0 and < QueuedReads && gathered + ((queued + 1) * packet) <= room)
            {
                reads[queued] = fromHost.ReadAsync(incoming.AsMemory(gathered + (queued * packet), packet), cancellationToken);
                queued++;
            }

            format.Accept(incoming.AsSpan(0, gathered));
            Exception? failure = null;
            for (var i = 0; i < queued; i++)
            {
                int length;
                try
                {
                    length = await reads[i].ConfigureAwait(false);
                }
                catch (Exception ended) when (BytesMoved(ended) is { } moved)
                {
                    (length, failure) = (moved, failure ?? ended);
                }

                format.Accept(incoming.AsSpan(gathered + (i * packet), length));
            }

            if (failure is not null)
            {
                throw failure;
            }
        }
    }

    public async Task SendAsync(CancellationToken cancellationToken)
    {
        // If a longer write were cancelled on such a controller, the bytes that the host had taken would be sent again.
        var packet = toHost.MaxPacketSize;
        var longest = controller.HidesPartialTransfers ? packet - 1 : BlockSize;

        // Not disposed, so that a late writer can still cancel it; it has no timer or wait handle.
        var outdated = new CancellationTokenSource();
        while (true)
        {
            if (format.Prepare(outgoing, packet, longest) is not { } length)
            {
                await format.WaitAsync(cancellationToken).ConfigureAwait(false);
                continue;
            }

            var awaited = format.OutdatedBy;
            outdated = outdated.IsCancellationRequested ? new() : outdated;
            using var link = awaited is null ? default : cancellationToken.UnsafeRegister(static it => ((CancellationTokenSource)it!).Cancel(), outdated);
            var token = awaited is null ? cancellationToken : outdated.Token;
            try
            {
                awaited?.CancelOnData(outdated);
                await toHost.WriteMessageAsync(outgoing.AsMemory(0, length), token).ConfigureAwait(false);
            }
            catch (TransferCanceledException withdrawn) when (token.IsCancellationRequested && !cancellationToken.IsCancellationRequested)
            {
                format.Sent(withdrawn.BytesTransferred, whole: false);
                continue;
            }
            catch (Exception ended) when (BytesMoved(ended) is { } moved)
            {
                format.Sent(moved, whole: false);
                throw;
            }
            finally
            {
                awaited?.CancelOnData(null);
            }

            format.Sent(length, whole: true);
        }
    }

    public static int? BytesMoved(Exception ended) => ended switch
    {
        TransferCanceledException canceled => canceled.BytesTransferred,
        TransferException failed => failed.BytesTransferred,
        _ => null,
    };
}
