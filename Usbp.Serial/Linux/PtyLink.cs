namespace Usbp.Serial;

/// <summary>A symbolic link that gives a pty a name that stays the same from one run to the next.</summary>
internal sealed class PtyLink : IDisposable
{
    public const string PtyFolder = "/dev/pts/";

    private readonly string pty;

    private PtyLink(string path, string pty) => (Path, this.pty) = (path, pty);

    public string Path { get; }

    public static PtyLink Create(string path, string pty)
    {
        var link = new FileInfo(path);
        try
        {
            if (link.LinkTarget is { } target && IsPty(target))
            {
                // A killed process leaves its link behind. By now that pty is gone, or its number belongs to a younger one.
                if (target != pty && File.Exists(target) && File.GetCreationTimeUtc(target) <= link.LastWriteTimeUtc)
                {
                    throw new ResourceBusyException($"The link '{link.FullName}' leads to {target}, which is in use. Choose another link.");
                }

                link.Delete();
            }
            else if (link.LinkTarget is not null || System.IO.Path.Exists(path))
            {
                throw new UsbpException($"'{link.FullName}' exists and is not a link to a pty, so it is left alone. Choose another link.");
            }

            File.CreateSymbolicLink(link.FullName, pty);
            return new PtyLink(link.FullName, pty);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            var cause = link.Directory?.Exists == false ? "its folder does not exist." : failure.Message;
            throw new UsbpException($"Cannot make the link '{link.FullName}': {cause}", failure);
        }
    }

    public void Dispose()
    {
        try
        {
            if (new FileInfo(Path).LinkTarget == pty)
            {
                File.Delete(Path);
            }
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            // The next run finds the link stale, and replaces it.
        }
    }

    private static bool IsPty(string target) =>
        target.StartsWith(PtyFolder, StringComparison.Ordinal) && target.Length > PtyFolder.Length && target[PtyFolder.Length..].All(char.IsAsciiDigit);
}
