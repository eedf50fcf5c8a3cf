using System.Runtime.CompilerServices;
using System.Threading.Tasks.Sources;

namespace Usbp.Testing;

/// <summary>Reads transfers until one holds a frame. It is its own awaitable, since nearly every receive waits and none may allocate.</summary>
internal sealed class EthernetReader : IValueTaskSource<ReadOnlyMemory<byte>>
{
    private readonly UsbHost host;
    private readonly HostEndpoint endpoint;
    private readonly Action resume;
    private ManualResetValueTaskSourceCore<ReadOnlyMemory<byte>> source;
    private ConfiguredValueTaskAwaitable<int>.ConfiguredValueTaskAwaiter read;
    private CancellationToken cancellation;

    public EthernetReader(UsbHost host, HostEndpoint endpoint) => (this.host, this.endpoint, resume) = (host, endpoint, () => Advance(readEnded: true));

    public required Memory<byte> Buffer { get; set; }

    /// <summary>Null for ECM, where a transfer is a frame.</summary>
    public NcmBlocks? Blocks { get; set; }

    public ValueTask<ReadOnlyMemory<byte>> ReceiveAsync(CancellationToken cancellationToken)
    {
        if (Blocks is not null && Blocks.TryTake(out var frame))
        {
            return new(frame);
        }

        source.Reset();
        cancellation = cancellationToken;
        Advance(readEnded: false);
        return new(this, source.Version);
    }

    public ReadOnlyMemory<byte> GetResult(short token) => source.GetResult(token);

    public ValueTaskSourceStatus GetStatus(short token) => source.GetStatus(token);

    public void OnCompleted(Action<object?> continuation, object? state, short token, ValueTaskSourceOnCompletedFlags flags) =>
        source.OnCompleted(continuation, state, token, flags);

    [System.Diagnostics.CodeAnalysis.SuppressMessage("Reliability", "CA2012", Justification = "The awaiter's result is taken once, when it is complete.")]
    private void Advance(bool readEnded)
    {
        ReadOnlyMemory<byte> frame = default;
        try
        {
            while (!readEnded || !TryOpen(read.GetResult(), out frame))
            {
                read = host.ReadAsync(endpoint, Buffer, cancellation).ConfigureAwait(false).GetAwaiter();
                readEnded = read.IsCompleted;
                if (!readEnded)
                {
                    read.UnsafeOnCompleted(resume);
                    return;
                }
            }
        }
        catch (Exception failure)
        {
            source.SetException(failure);
            return;
        }

        source.SetResult(frame);
    }

    private bool TryOpen(int length, out ReadOnlyMemory<byte> frame)
    {
        frame = Buffer[..length];
        Blocks?.Open(frame);
        return Blocks?.TryTake(out frame) ?? length > 0;
    }
}
