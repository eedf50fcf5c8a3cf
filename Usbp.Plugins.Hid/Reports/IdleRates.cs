namespace Usbp.Plugins.Hid;

/// <summary>When each input report is due again though nothing has changed (HID 1.11 section 7.2.4). With no rate set, no timer runs.</summary>
internal sealed class IdleRates(byte[] ids, TimeProvider time)
{
    private static readonly TimeSpan Unit = TimeSpan.FromMilliseconds(4);

    private readonly Lock gate = new();
    private readonly byte[] rates = new byte[256];
    private readonly long[] lastSent = new long[ids.DefaultIfEmpty().Max() + 1];
    private TaskCompletionSource? changed;

    public byte GetRate(byte id) => rates[id];

    /// <summary>Sets the rate in units of 4 ms, where 0 is never. ID 0 stands for every report.</summary>
    public void SetRate(byte id, byte rate)
    {
        lock (gate)
        {
            (id == 0 ? rates : rates.AsSpan(id, 1)).Fill(rate);
            changed?.SetResult();
            changed = null;
        }
    }

    public void Reset()
    {
        SetRate(0, 0);
        Array.Fill(lastSent, time.GetTimestamp());
    }

    public void OnSent(byte id) => Volatile.Write(ref lastSent[id], time.GetTimestamp());

    /// <summary>Waits until a report is due, and gives its ID.</summary>
    public async Task<byte> NextAsync(CancellationToken cancellationToken)
    {
        while (true)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var (next, wait) = ((byte)0, TimeSpan.MaxValue);
            Task change;
            lock (gate)
            {
                change = (changed ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
                foreach (var id in ids)
                {
                    if (rates[id] != 0 && (rates[id] * Unit) - time.GetElapsedTime(Volatile.Read(ref lastSent[id])) is var left && left < wait)
                    {
                        (next, wait) = (id, left);
                    }
                }
            }

            // Timers count whole milliseconds.
            if (wait.TotalMilliseconds < 1)
            {
                return next;
            }

            await change.WaitAsync(wait == TimeSpan.MaxValue ? Timeout.InfiniteTimeSpan : wait, time, cancellationToken)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
