namespace Usbp.Userland;

/// <summary>Lets something happen <paramref name="count"/> times in each <paramref name="window"/>. One thread uses it at a time.</summary>
internal sealed class Allowance(TimeProvider time, int count, TimeSpan window)
{
    private long began = time.GetTimestamp();
    private int used;

    public bool TryTake()
    {
        if (time.GetElapsedTime(began) >= window)
        {
            (began, used) = (time.GetTimestamp(), 0);
        }

        used = Math.Min(used + 1, count + 1);
        return used <= count;
    }
}
