using System.Threading.Tasks.Sources;

namespace Usbp;

/// <summary>A driver's read or write: a controller's transfer on one side, a reusable awaitable on the other.</summary>
internal sealed class PipeTransfer(EndpointPipe pipe) : Transfer, IValueTaskSource<int>, IValueTaskSource
{
    private const int Submitting = 0;
    private const int Awaited = 1;
    private const int Ended = 2;

    private ManualResetValueTaskSourceCore<int> source;
    private CancellationToken cancellation;
    private CancellationTokenRegistration registration;
    private TransferStatus status;
    private int length;
    private int stage;

    public short Version => source.Version;

    public void Start(Memory<byte> buffer, bool zeroLengthPacket, CancellationToken cancellationToken)
    {
        (Buffer, AppendZeroLengthPacket, cancellation, stage) = (buffer, zeroLengthPacket, cancellationToken, Submitting);
        pipe.Endpoint.Submit(this);
    }

    /// <summary>Takes the result of a transfer that succeeded at once. If this returns false, await the transfer.</summary>
    public bool TryFinish(out int result)
    {
        if (Volatile.Read(ref stage) == Submitting && Interlocked.CompareExchange(ref stage, Awaited, Submitting) == Submitting)
        {
            if (cancellation.CanBeCanceled && cancellation != pipe.Lifetime)
            {
                registration = cancellation.UnsafeRegister(static state => ((PipeTransfer)state!).Cancel(), this);
            }

            result = 0;
            return false;
        }

        result = length;
        if (status != TransferStatus.Completed)
        {
            source.SetResult(0);
            return false;
        }

        Recycle();
        return true;
    }

    public override void Complete(TransferStatus status, int length)
    {
        (this.status, this.length) = (status, length);
        var counters = pipe.Counters;
        counters.Record(status, length);
        if (Interlocked.Exchange(ref stage, Ended) == Submitting)
        {
            return;
        }

        // Failures come from the engine's own calls, such as closing an endpoint, and those must never run driver code.
        source.RunContinuationsAsynchronously = status != TransferStatus.Completed;
        counters.EnterCallout();
        source.SetResult(0);
        counters.LeaveCallout();
    }

    public int GetResult(short token)
    {
        source.GetResult(token);

        // This waits for a cancellation in progress, which would otherwise strike the next use of this object.
        registration.Dispose();
        registration = default;
        var (ending, moved, cause) = (status, length, cancellation);
        source.Reset();
        Recycle();
        return ending switch
        {
            TransferStatus.Completed => moved,
            TransferStatus.Canceled or TransferStatus.Disconnected => throw new TransferCanceledException(moved, cause),
            _ => throw new TransferException(pipe.Configuration.Address, ending, moved),
        };
    }

    void IValueTaskSource.GetResult(short token) => GetResult(token);

    public ValueTaskSourceStatus GetStatus(short token) => source.GetStatus(token) == ValueTaskSourceStatus.Pending
        ? ValueTaskSourceStatus.Pending
        : status switch
        {
            TransferStatus.Completed => ValueTaskSourceStatus.Succeeded,
            _ => ValueTaskSourceStatus.Faulted,
        };

    public void OnCompleted(Action<object?> continuation, object? state, short token, ValueTaskSourceOnCompletedFlags flags) =>
        source.OnCompleted(continuation, state, token, flags);

    private void Cancel() => pipe.Endpoint.Cancel(this);

    private void Recycle()
    {
        (Buffer, cancellation) = (default, default);
        pipe.Return(this);
    }
}
