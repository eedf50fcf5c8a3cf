using System.Runtime.CompilerServices;

namespace Usbp.Testing;

// Frames in both directions. A send that ends at once enters no async method, and one that waits uses a pooled one.
public sealed partial class EthernetClient
{
    /// <summary>Sends one frame, from its destination address to the end of its payload.</summary>
    public ValueTask SendAsync(ReadOnlyMemory<byte> frame, CancellationToken cancellationToken = default)
    {
        Check(frame);
        blocks?.TryAdd(frame.Span);
        return SendRest(WriteAsync(blocks?.Finish() ?? frame, cancellationToken), [], 0, cancellationToken);
    }

    /// <summary>Sends frames in order, with NCM in as few transfers as they fit.</summary>
    public ValueTask SendAsync(IReadOnlyList<ReadOnlyMemory<byte>> frames, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(frames);
        for (var i = 0; i < frames.Count; i++)
        {
            Check(frames[i]);
        }

        return SendRest(default, frames, 0, cancellationToken);
    }

    /// <summary>Waits for the next frame, which is valid until the next call that receives.</summary>
    public ValueTask<ReadOnlyMemory<byte>> ReceiveAsync(CancellationToken cancellationToken = default) => reader.ReceiveAsync(cancellationToken);

    [System.Diagnostics.CodeAnalysis.SuppressMessage(
        "Reliability", "CA2012", Justification = "Each write is consumed once, here or by the call that waits.")]
    private ValueTask SendRest(ValueTask<int> write, IReadOnlyList<ReadOnlyMemory<byte>> frames, int next, CancellationToken cancellationToken)
    {
        while (write.IsCompletedSuccessfully)
        {
            _ = write.Result;
            if (next == frames.Count)
            {
                return default;
            }

            write = WriteAsync(Pack(frames, ref next), cancellationToken);
        }

        return FinishSendingAsync(write, frames, next, cancellationToken);
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    private async ValueTask FinishSendingAsync(
        ValueTask<int> write, IReadOnlyList<ReadOnlyMemory<byte>> frames, int next, CancellationToken cancellationToken)
    {
        await write.ConfigureAwait(false);
        while (next < frames.Count)
        {
            await WriteAsync(Pack(frames, ref next), cancellationToken).ConfigureAwait(false);
        }
    }

    private ReadOnlyMemory<byte> Pack(IReadOnlyList<ReadOnlyMemory<byte>> frames, ref int next)
    {
        while (next < frames.Count && blocks?.TryAdd(frames[next].Span) == true)
        {
            next++;
        }

        return blocks?.Finish() ?? frames[next++];
    }

    // A block of the largest size ends by its length alone (NCM 1.0 section 3.2.2).
    private ValueTask<int> WriteAsync(ReadOnlyMemory<byte> transfer, CancellationToken cancellationToken) => transfer.Length == blocks?.OutputSize
        ? host.WriteAsync(toDevice, transfer, cancellationToken)
        : host.WriteMessageAsync(toDevice, transfer, cancellationToken);

    private void Check(ReadOnlyMemory<byte> frame)
    {
        if (frame.Length < EthernetPackets.FrameHeader || frame.Length > maxFrameLength)
        {
            throw new ArgumentException($"A frame has {EthernetPackets.FrameHeader} to {maxFrameLength} bytes, not {frame.Length}.", nameof(frame));
        }
    }
}
