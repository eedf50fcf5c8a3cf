namespace Usbp;

internal static class Timers
{
    /// <summary>Makes an idle timer that does not keep the caller's execution context, and whatever that holds, alive.</summary>
    public static ITimer CreateIdleTimer(this TimeProvider time, Action elapsed)
    {
        using var flow = ExecutionContext.SuppressFlow();
        return time.CreateTimer(static state => ((Action)state!)(), elapsed, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }
}
