namespace Usbp.Plugins.Hid;

internal static class FileProblem
{
    /// <summary>Why a file could not be opened, as words that follow its name.</summary>
    public static string Describe(string path, Exception failure) =>
        Directory.Exists(path) ? "is a folder"
        : failure is FileNotFoundException or DirectoryNotFoundException ? "does not exist"
        : $"cannot be read: {failure.Message.TrimEnd('.')}";
}
