using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Usbp.Plugins.Dfu;

/// <summary>What an atomic replacement needs and .NET lacks. Each method does what it can on other systems.</summary>
internal static partial class UnixFiles
{
    private const int MostLinks = 40;
    private const int LongestPath = 4096;
    private const int CurrentFolder = -100;
    private const uint BasicFields = 0x7FF;
    private const int LinuxCloseOnExec = 0x80000;
    private const int NotSupportedByFile = 22;

    /// <summary>The file that a path leads to, which need not exist.</summary>
    public static string FollowLinks(string path)
    {
        for (var links = 0; links < MostLinks; links++)
        {
            // .NET takes ".." out of a path as text, which is wrong after a link to a folder.
            var folder = RealFolder(Path.GetDirectoryName(path) ?? path);
            path = Path.Join(folder, Path.GetFileName(path));
            if (new FileInfo(path).LinkTarget is not { } target)
            {
                return path;
            }

            path = Path.Combine(folder, target);
        }

        throw new IOException("Its symbolic links form a loop.");
    }

    /// <summary>A file's type and owner, or null if it is missing or the system does not tell.</summary>
    public static Status? Inspect(string path)
    {
        try
        {
            return OperatingSystem.IsLinux() && Statx(CurrentFolder, path, 0, BasicFields, out var status) == 0 ? status : null;
        }
        catch (EntryPointNotFoundException)
        {
            // musl has statx from 1.2.5 on.
            return null;
        }
    }

    public static void CopyOwnerAndMode(string from, SafeFileHandle to)
    {
        if (OperatingSystem.IsWindows() || !File.Exists(from))
        {
            return;
        }

        // Only root can give a file away, but others may be able to keep its group. This clears set-user-ID, so the mode comes second.
        if (Inspect(from) is { } old && ChangeOwner(to, old.User, old.Group) != 0)
        {
            _ = ChangeOwner(to, uint.MaxValue, old.Group);
        }

        var mode = File.GetUnixFileMode(from);
        if (File.GetUnixFileMode(to) != mode)
        {
            File.SetUnixFileMode(to, mode);
        }
    }

    /// <summary>Waits until a file is on the disk. Unlike .NET's flush on Linux, it reports a failure.</summary>
    public static void SyncFile(SafeFileHandle file)
    {
        if (!OperatingSystem.IsLinux())
        {
            RandomAccess.FlushToDisk(file);
        }
        else if (Sync(file) != 0)
        {
            throw new IOException($"The new image could not be synced: {Marshal.GetLastPInvokeErrorMessage()}.", Marshal.GetLastPInvokeError());
        }
    }

    /// <summary>Makes a rename in the folder survive a power cut.</summary>
    public static void SyncFolder(string path)
    {
        if (OperatingSystem.IsWindows())
        {
            return;
        }

        var descriptor = Open(path, OperatingSystem.IsLinux() ? LinuxCloseOnExec : 0);
        using var folder = descriptor < 0 ? null : new SafeFileHandle(descriptor, ownsHandle: true);
        if ((folder is null || Sync(folder) != 0) && Marshal.GetLastPInvokeError() != NotSupportedByFile)
        {
            throw new IOException($"The new image is in place, but its folder could not be synced: {Marshal.GetLastPInvokeErrorMessage()}.");
        }
    }

    private static string RealFolder(string path)
    {
        var resolved = new byte[LongestPath];
        return OperatingSystem.IsWindows() || RealPath(path, resolved) == 0
            ? Path.GetFullPath(path)
            : System.Text.Encoding.UTF8.GetString(resolved, 0, Array.IndexOf(resolved, (byte)0));
    }

    [LibraryImport("libc", EntryPoint = "realpath", StringMarshalling = StringMarshalling.Utf8)]
    private static partial nint RealPath(string path, [Out] byte[] resolved);

    [LibraryImport("libc", EntryPoint = "statx", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Statx(int folder, string path, int flags, uint fields, out Status status);

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8, SetLastError = true)]
    private static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "fsync", SetLastError = true)]
    private static partial int Sync(SafeFileHandle file);

    [LibraryImport("libc", EntryPoint = "fchown")]
    private static partial int ChangeOwner(SafeFileHandle file, uint user, uint group);

    /// <summary><c>struct statx</c>, which is the same on every architecture.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 256)]
    public readonly struct Status
    {
        private const int TypeMask = 0xF000;
        private const int RegularType = 0x8000;

        [FieldOffset(20)]
        public readonly uint User;

        [FieldOffset(24)]
        public readonly uint Group;

        [FieldOffset(28)]
        private readonly ushort mode;

        public bool IsRegular => (mode & TypeMask) == RegularType;
    }
}
