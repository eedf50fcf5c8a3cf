namespace Usbp.Cli;

/// <summary>
/// Reports when a file's content has changed and come to rest. It compares content rather than listening for events, so that it
/// holds for renames, links that are pointed elsewhere, folders that are replaced, and network file systems.
/// </summary>
internal sealed class FileWatch : IDisposable
{
    private static readonly TimeSpan Period = TimeSpan.FromMilliseconds(250);

    private readonly ManualResetEventSlim stopped = new(false, spinCount: 0);
    private readonly string path;
    private readonly Thread thread;

    /// <param name="path">The file's full path.</param>
    /// <param name="known">The content that is in force.</param>
    /// <param name="changed">Called on the watch's thread with the new content, or with null if the file cannot be read.</param>
    public FileWatch(string path, byte[] known, Action<byte[]?> changed)
    {
        this.path = path;
        thread = new Thread(() => Watch(known, changed)) { IsBackground = true, Name = "Configuration watch" };
        thread.Start();
    }

    /// <summary>Whether the file can be read again. A pipe cannot, and opening one would wait for a writer.</summary>
    public static bool CanWatch(string path) => FileStatus.Of(path, followLink: true)?.IsRegular ?? (!OperatingSystem.IsLinux() && File.Exists(path));

    /// <summary>Waits for a report that is under way.</summary>
    public void Dispose()
    {
        stopped.Set();
        thread.Join();
        stopped.Dispose();
    }

    private void Watch(byte[]? reported, Action<byte[]?> changed)
    {
        // An editor's half-written or missing file is passed over, since it is not the same twice running.
        var seen = reported;
        while (!stopped.Wait(Period))
        {
            if (!Holds(seen))
            {
                seen = Read();
            }
            else if (seen != reported)
            {
                changed(reported = seen);
            }
        }
    }

    private byte[]? Read()
    {
        try
        {
            return CanWatch(path) ? TextFile.ReadBytes(path) : null;
        }
        catch (SettingsException)
        {
            return null;
        }
    }

    /// <summary>Compares in place, so that an idle device makes next to no garbage.</summary>
    private bool Holds(byte[]? content)
    {
        if (content is null || !CanWatch(path))
        {
            return content is null && Read() is null;
        }

        try
        {
            using var file = File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete);
            Span<byte> chunk = stackalloc byte[4096];
            var offset = 0;
            for (int count; (count = RandomAccess.Read(file, chunk, offset)) > 0; offset += count)
            {
                if (!content.AsSpan(offset).StartsWith(chunk[..count]))
                {
                    return false;
                }
            }

            return offset == content.Length;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }
}
