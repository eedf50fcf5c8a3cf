using System.Collections.Concurrent;

namespace Usbp.Hosting.Tests;

/// <summary>An application's service, in which drivers note what happens to them.</summary>
public sealed class Journal
{
    public ConcurrentQueue<string> Lines { get; } = new();

    /// <summary>Whatever is put here stays in memory.</summary>
    public ConcurrentBag<object> Kept { get; } = [];

    public ConcurrentQueue<(string Version, WeakReference Reference)> Contexts { get; } = new();

    public TaskCompletionSource Unblock { get; } = new();
}
