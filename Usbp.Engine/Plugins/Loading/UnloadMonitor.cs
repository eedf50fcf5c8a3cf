using System.Runtime.Loader;
using Microsoft.Extensions.Logging;

namespace Usbp.Engine;

/// <summary>
/// Sees unloading through. A context goes only after several full collections, which a device that allocates nothing never causes,
/// so a few are asked for after each unload and none at other times. A context that outlives them is named.
/// </summary>
internal sealed class UnloadMonitor(ILogger logger) : IDisposable
{
    private const int Collections = 10;

    private readonly List<Unloading> contexts = [];
    private bool collecting;
    private bool disposed;

    /// <summary>The time between collections.</summary>
    public TimeSpan Interval { get; set; } = TimeSpan.FromMilliseconds(400);

    /// <summary>The plugins that would not unload, each with a count if several of its versions are held.</summary>
    public IReadOnlyList<string> NotUnloaded
    {
        get
        {
            lock (contexts)
            {
                var stuck = contexts.Where(context => context.Survived >= Collections && context.Reference.IsAlive);
                return [.. stuck.CountBy(context => context.Name).Select(group => group.Value > 1 ? $"{group.Key}, {group.Value} copies" : group.Key)];
            }
        }
    }

    public void Unload(AssemblyLoadContext context, string name)
    {
        try
        {
            context.Unload();
        }
        catch (Exception failure)
        {
            logger.DriverFault(name, $"threw while it was told of its unloading: {DriverFailure.Summary(failure)}", null);
        }

        lock (contexts)
        {
            contexts.Add(new Unloading(TextFile.OneLine(name), new WeakReference(context, trackResurrection: true)));
            if (!collecting && !disposed)
            {
                // The caller's execution context may hold the very plugin that is to go.
                collecting = ThreadPool.UnsafeQueueUserWorkItem(static monitor => _ = monitor.CollectAsync(), this, preferLocal: false);
            }
        }
    }

    public void Dispose()
    {
        lock (contexts)
        {
            disposed = true;
        }
    }

    private async Task CollectAsync()
    {
        do
        {
            await Task.Delay(Interval).ConfigureAwait(false);
        }
        while (CollectOnce());
    }

    private bool CollectOnce()
    {
        lock (contexts)
        {
            contexts.RemoveAll(context => !context.Reference.IsAlive);
            foreach (var context in contexts.Where(context => !disposed && context.Survived < Collections))
            {
                if (++context.Survived == Collections)
                {
                    logger.NotUnloaded(context.Name);
                }
            }

            collecting = !disposed && contexts.Exists(context => context.Survived < Collections);
            if (!collecting)
            {
                return false;
            }
        }

        GC.Collect(GC.MaxGeneration, GCCollectionMode.Forced, blocking: false);
        return true;
    }

    private sealed record Unloading(string Name, WeakReference Reference)
    {
        public int Survived { get; set; }
    }
}
