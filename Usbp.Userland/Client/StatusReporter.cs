namespace Usbp.Userland;

/// <summary>Sends a driver's counters, properties and progress to the device, a few times a second at most and only after a change.</summary>
internal sealed class StatusReporter : IDisposable
{
    private static readonly TimeSpan Delay = TimeSpan.FromMilliseconds(100);

    private readonly Lock gate = new();
    private readonly FrameWriter writer;
    private readonly ITimer timer;
    private readonly Dictionary<string, DriverCounter> counters = [];
    private readonly Dictionary<string, string?> properties = [];
    private (string? Activity, long Done, long? Total) progress;
    private int due;

    public StatusReporter(FrameWriter writer, TimeProvider time) => (this.writer, timer) = (writer, time.CreateIdleTimer(Flush));

    public DriverCounter GetCounter(string name)
    {
        lock (gate)
        {
            if (!counters.TryGetValue(name, out var counter))
            {
                counter = counters[name] = new(Schedule);
                Schedule();
            }

            return counter;
        }
    }

    /// <summary>A property may tell a user where to go, so it is sent at once.</summary>
    public void SetProperty(string name, string? value)
    {
        lock (gate)
        {
            if (properties.GetValueOrDefault(name) != value)
            {
                properties[name] = value;
                writer.SendJson(MessageType.Report, new ReportMessage(Properties: new() { [name] = value }));
            }
        }
    }

    public void SetProgress(string? activity, long done, long? total)
    {
        lock (gate)
        {
            progress = (activity, done, total);
        }

        Schedule();
    }

    public void Dispose() => timer.Dispose();

    private void Schedule()
    {
        if (Volatile.Read(ref due) == 0 && Interlocked.Exchange(ref due, 1) == 0)
        {
            timer.Change(Delay, Timeout.InfiniteTimeSpan);
        }
    }

    private void Flush()
    {
        lock (gate)
        {
            Interlocked.Exchange(ref due, 0);
            var totals = counters.ToDictionary(each => each.Key, each => each.Value.Value);
            writer.SendJson(MessageType.Report, new ReportMessage(totals, Progress: new(progress.Activity, progress.Done, progress.Total)));
        }
    }
}
