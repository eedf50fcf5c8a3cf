namespace Usbp.Engine;

/// <summary>A plugin runs with the process's rights, so whoever can write its files has those rights.</summary>
internal static class FileTrust
{
    /// <summary>Checks a file or folder, or what a link leads to and the folder that holds that.</summary>
    /// <exception cref="SettingsException">Any user can write to it.</exception>
    public static void Demand(string path)
    {
        if (OperatingSystem.IsWindows())
        {
            return;
        }

        if (File.GetUnixFileMode(path).HasFlag(UnixFileMode.OtherWrite))
        {
            throw TextFile.Error(path, null, "any user can write to it, and so could run code in this process. Take that right away with chmod o-w");
        }

        if (File.ResolveLinkTarget(path, returnFinalTarget: true) is { } target && Path.GetDirectoryName(target.FullName) is { } home
            && (File.GetUnixFileMode(home) & (UnixFileMode.OtherWrite | UnixFileMode.StickyBit)) == UnixFileMode.OtherWrite)
        {
            throw TextFile.Error(path, null, $"it is a link into {home}, which any user can write to");
        }
    }

    /// <summary>Reads a small file. One with no length counts as empty, since opening a FIFO would wait for a writer.</summary>
    public static byte[] ReadText(string path) =>
        ((FileInfo?)File.ResolveLinkTarget(path, returnFinalTarget: true) ?? new FileInfo(path)).Length == 0 ? [] : TextFile.ReadBytes(path);
}
