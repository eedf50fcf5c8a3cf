using Usbp.Serial;

namespace Usbp.Plugins.Acm;

/// <summary>Carries out SEND_BREAK, which gives a break's length in milliseconds (CDC PSTN 1.2 section 6.3.13).</summary>
internal sealed class AcmBreak(SerialLine line, TimeProvider time, HandoverState? previous)
{
    private const ushort UntilEnded = 0xFFFF;
    private const long Never = long.MaxValue;

    private readonly Signal changed = new();
    private long end = previous?.Get<long>("breakEnd") ?? Never;

    public void Save(HandoverState state) => state.Set("breakEnd", end);

    public async ValueTask SendAsync(ushort milliseconds, CancellationToken cancellationToken)
    {
        Volatile.Write(ref end, Never);
        await line.SetBreakAsync(milliseconds != 0, cancellationToken).ConfigureAwait(false);
        if (milliseconds is not (0 or UntilEnded))
        {
            Volatile.Write(ref end, time.GetTimestamp() + (milliseconds * time.TimestampFrequency / 1000));
            changed.Set();
        }
    }

    /// <summary>Ends each timed break when its time is up.</summary>
    public async Task RunAsync(CancellationToken cancellationToken)
    {
        using var timer = time.CreateTimer(_ => changed.Set(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        while (true)
        {
            if (Volatile.Read(ref end) is not Never and var due)
            {
                var left = time.GetElapsedTime(time.GetTimestamp(), due);
                if (left > TimeSpan.Zero)
                {
                    timer.Change(TimeSpan.FromMilliseconds(Math.Ceiling(left.TotalMilliseconds)), Timeout.InfiniteTimeSpan);
                }
                else if (Interlocked.CompareExchange(ref end, Never, due) == due)
                {
                    await line.SetBreakAsync(false, CancellationToken.None).ConfigureAwait(false);
                }
            }

            await changed.WaitAsync(cancellationToken).ConfigureAwait(false);
        }
    }
}
