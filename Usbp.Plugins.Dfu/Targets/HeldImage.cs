using System.Security.Cryptography;
using System.Text;

namespace Usbp.Plugins.Dfu;

/// <summary>The sole right to replace an image file. The system takes it back if the process dies.</summary>
/// <remarks>
/// A lock file beside the image keeps other updaters out, since the image itself may be missing and is a new file after each update.
/// The image is also held open for shared reading, which conflicts with a disk driver's hold on it and with no reader.
/// </remarks>
internal sealed class HeldImage : IDisposable
{
    private const int ReadBuffer = 64 << 10;
    private const int LongestStem = 200;

    private readonly FileStream? lockFile;
    private FileStream? reader;

    public HeldImage(string path)
    {
        try
        {
            Path = UnixFiles.FollowLinks(path);
            if (Directory.Exists(Path) || UnixFiles.Inspect(Path) is { IsRegular: false })
            {
                throw new UsbpException($"The firmware image '{path}' is not a regular file, so an update could not replace it.");
            }

            StagingPath = Beside("staging");
            lockFile = new(Beside("lock"), FileMode.OpenOrCreate, FileAccess.Write, FileShare.None, bufferSize: 0, FileOptions.DeleteOnClose);
            Hold();

            // Left by a process that was killed in mid-download.
            File.Delete(StagingPath);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            Dispose();
            throw failure switch
            {
                _ when IsSharingViolation(failure) =>
                    new ResourceBusyException($"The firmware image '{path}' is in use by another driver or program.", failure),
                DirectoryNotFoundException => new UsbpException($"The folder of the firmware image '{path}' does not exist.", failure),
                UnauthorizedAccessException =>
                    new UsbpException($"Updating '{path}' needs the right to read it and to create files in its folder.", failure),
                _ => new UsbpException($"The firmware image '{path}' cannot be used: {failure.Message}", failure),
            };
        }
    }

    /// <summary>The image, with symbolic links followed.</summary>
    public string Path { get; }

    public string StagingPath { get; }

    private string Folder => System.IO.Path.GetDirectoryName(Path)!;

    public static FileStream Read(string path) => new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, ReadBuffer);

    /// <summary>Puts the staging file, which must be synced and closed, in the image's place.</summary>
    public void Replace()
    {
        // Windows does not rename over an open file.
        reader?.Dispose();
        try
        {
            File.Move(StagingPath, Path, overwrite: true);
            UnixFiles.SyncFolder(Folder);
        }
        finally
        {
            try
            {
                Hold();
            }
            catch (IOException failure) when (IsSharingViolation(failure))
            {
                // Someone took the new file at once, which does not undo the update.
            }
        }
    }

    public void Dispose()
    {
        reader?.Dispose();
        lockFile?.Dispose();
    }

    // ERROR_SHARING_VIOLATION on Windows; EWOULDBLOCK on Linux and on macOS.
    private static bool IsSharingViolation(Exception failure) =>
        failure.HResult == (OperatingSystem.IsWindows() ? unchecked((int)0x80070020) : OperatingSystem.IsLinux() ? 11 : 35);

    private void Hold() => reader = File.Exists(Path) ? new(Path, FileMode.Open, FileAccess.Read, FileShare.Read, bufferSize: 0) : null;

    private string Beside(string purpose)
    {
        var name = System.IO.Path.GetFileName(Path);
        var bytes = Encoding.UTF8.GetBytes(name);
        return System.IO.Path.Join(Folder, $".{(bytes.Length > LongestStem ? Convert.ToHexStringLower(SHA256.HashData(bytes)) : name)}.usbp-{purpose}");
    }
}
