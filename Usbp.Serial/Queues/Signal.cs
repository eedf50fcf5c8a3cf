using System.Threading.Tasks.Sources;

namespace Usbp.Serial;

/// <summary>
/// Wakes one waiter, with no allocation and on the thread that sets it, so hold no lock. A signal that nobody waits for is kept for
/// the next wait; waiters therefore check their condition again.
/// </summary>
internal sealed class Signal : IValueTaskSource
{
    private const int Idle = 0;
    private const int Raised = 1;
    private const int Awaited = 2;

    private ManualResetValueTaskSourceCore<bool> source;
    private CancellationTokenRegistration registration;
    private CancellationToken cancellation;
    private int state;

    public ValueTask WaitAsync(CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        switch (Interlocked.CompareExchange(ref state, Awaited, Idle))
        {
            case Raised:
                Interlocked.Exchange(ref state, Idle);
                return default;
            case Awaited:
                throw new InvalidOperationException("A serial line takes one reader and one writer at a time, and a driver that uses the line is both.");
            default:
                cancellation = cancellationToken;
                registration = cancellationToken.UnsafeRegister(static signal => ((Signal)signal!).Set(inline: false), this);
                return new ValueTask(this, source.Version);
        }
    }

    public void Set(bool inline = true)
    {
        while (Interlocked.CompareExchange(ref state, Raised, Idle) == Awaited)
        {
            if (Interlocked.CompareExchange(ref state, Idle, Awaited) == Awaited)
            {
                source.RunContinuationsAsynchronously = !inline;
                source.SetResult(true);
                return;
            }
        }
    }

    public void GetResult(short token)
    {
        source.GetResult(token);
        registration.Dispose();
        var cause = cancellation;
        (registration, cancellation) = (default, default);
        source.Reset();
        cause.ThrowIfCancellationRequested();
    }

    public ValueTaskSourceStatus GetStatus(short token) => source.GetStatus(token);

    public void OnCompleted(Action<object?> continuation, object? state, short token, ValueTaskSourceOnCompletedFlags flags) =>
        source.OnCompleted(continuation, state, token, flags);
}
