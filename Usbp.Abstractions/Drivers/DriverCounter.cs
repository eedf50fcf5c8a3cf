namespace Usbp;

/// <summary>A count that only grows, such as dropped frames. It can be used from any thread.</summary>
public sealed class DriverCounter
{
    private readonly Action? changed;
    private long total;

    internal DriverCounter(Action? changed = null) => this.changed = changed;

    /// <summary>The count so far.</summary>
    public long Value => Interlocked.Read(ref total);

    /// <summary>Adds to the count.</summary>
    public void Add(long amount = 1)
    {
        Interlocked.Add(ref total, amount);
        changed?.Invoke();
    }
}
