using System.Diagnostics;
using System.Threading.Channels;
using Microsoft.Extensions.Logging;

namespace Usbp.Engine;

/// <summary>Calls back when a folder has changed and gone quiet. It follows the path, so the folder can be deleted, moved and made again.</summary>
internal sealed class FolderWatcher : IAsyncDisposable
{
    private static readonly TimeSpan Quiet = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan PollTime = TimeSpan.FromSeconds(2);

    private readonly Channel<bool> changes = Channel.CreateBounded<bool>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });
    private readonly CancellationTokenSource stopping = new();
    private readonly List<IDisposable> watchers = [];
    private readonly string folder;
    private readonly ILogger logger;
    private Task running = Task.CompletedTask;
    private volatile bool stale;
    private bool polling;

    /// <summary>Notes changes from now on, so that none falls between the first reading and <see cref="Start"/>.</summary>
    public FolderWatcher(string folder, ILogger logger)
    {
        (this.folder, this.logger) = (folder, logger);
        Arm();
    }

    public void Start(Func<CancellationToken, Task> changed) => running = Task.Run(() => RunAsync(changed));

    public async ValueTask DisposeAsync()
    {
        await stopping.CancelAsync().ConfigureAwait(false);
        await running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Disarm();
        stopping.Dispose();
    }

    private async Task RunAsync(Func<CancellationToken, Task> changed)
    {
        while (true)
        {
            await (polling ? Task.Delay(PollTime, stopping.Token) : changes.Reader.WaitToReadAsync(stopping.Token).AsTask());
            for (var start = Stopwatch.GetTimestamp(); changes.Reader.TryRead(out _);)
            {
                await Task.Delay(Quiet, stopping.Token);
                if (Stopwatch.GetElapsedTime(start) > LongestWait)
                {
                    break;
                }
            }

            if (stale || polling)
            {
                Arm();
            }

            try
            {
                await changed(stopping.Token);
            }
            catch (Exception failure) when (!stopping.IsCancellationRequested && failure is not ObjectDisposedException)
            {
                logger.ScanFailed(folder, failure);
            }
        }
    }

    private void Arm()
    {
        stale = false;
        Disarm();
        var step = folder;
        while (Path.GetDirectoryName(step) is { } above && !Directory.Exists(above))
        {
            step = above;
        }

        try
        {
            if (Path.GetDirectoryName(step) is { } parent)
            {
                Watch(new FileSystemWatcher(parent) { NotifyFilter = NotifyFilters.DirectoryName | NotifyFilters.FileName | NotifyFilters.Attributes }, OnParentEvent);
            }

            if (Directory.Exists(folder))
            {
                var inside = new FileSystemWatcher(folder) { IncludeSubdirectories = true };
                inside.NotifyFilter |= NotifyFilters.Attributes;
                Watch(inside, OnFolderEvent);
            }

            // The next folder on the way may have appeared before the watch began.
            if (step != folder && Directory.Exists(step))
            {
                Signal(rearm: true);
            }

            polling = false;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            if (!polling && Directory.Exists(folder))
            {
                logger.Polling(folder, failure.Message);
            }

            polling = true;
        }

        void OnParentEvent(FileSystemEventArgs change)
        {
            if (change.FullPath == step || (change as RenamedEventArgs)?.OldFullPath == step)
            {
                Signal(rearm: true);
            }
        }
    }

    private void OnFolderEvent(FileSystemEventArgs change)
    {
        // What is gone cannot be asked whether it was a folder.
        var mayBeFolder = change.ChangeType is WatcherChangeTypes.Deleted or WatcherChangeTypes.Renamed || Directory.Exists(change.FullPath);
        var isScratch = FolderContents.IsHidden(change.FullPath) && (change is not RenamedEventArgs renamed || FolderContents.IsHidden(renamed.OldFullPath));
        if (!isScratch && (mayBeFolder || FolderContents.Matters(change.FullPath)))
        {
            Signal(rearm: false);
        }
    }

    private void Watch(FileSystemWatcher watcher, Action<FileSystemEventArgs> handle)
    {
        watchers.Add(watcher);
        if (OperatingSystem.IsLinux())
        {
            // A watcher whose folder has been deleted keeps its thread and its inotify instance for ever, even when disposed.
            // The kernel keeps the watch while the folder is open, and an enumerator holds it open.
            watchers.Add(Directory.EnumerateFiles(watcher.Path).GetEnumerator());
        }

        watcher.Created += (_, change) => handle(change);
        watcher.Changed += (_, change) => handle(change);
        watcher.Deleted += (_, change) => handle(change);
        watcher.Renamed += (_, change) => handle(change);

        // A subfolder that cannot be read fails again on every new watch, so only lost events are worth one.
        watcher.Error += (_, error) => Signal(rearm: error.GetException() is InternalBufferOverflowException);
        watcher.EnableRaisingEvents = true;
    }

    private void Signal(bool rearm)
    {
        if (rearm)
        {
            stale = true;
        }

        changes.Writer.TryWrite(true);
    }

    private void Disarm()
    {
        watchers.ForEach(watcher => watcher.Dispose());
        watchers.Clear();
    }
}
