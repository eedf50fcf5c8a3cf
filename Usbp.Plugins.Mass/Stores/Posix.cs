using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Usbp.Plugins.Mass;

/// <summary>What images need of Linux that .NET does not offer, with the nearest equivalent elsewhere.</summary>
internal static partial class Posix
{
    private const int Interrupted = 4;
    private const int Busy = 16;
    private const int NoSpace = 28;
    private const int WindowsSharingViolation = unchecked((int)0x80070020);
    private const int WindowsDiskFull = unchecked((int)0x80070070);
    private const int OpenExclusive = 0x80;
    private const int OpenCloseOnExec = 0x80000;

    private static int WouldBlock => OperatingSystem.IsLinux() ? 11 : 35;

    private static int QuotaExceeded => OperatingSystem.IsLinux() ? 122 : 69;

    public static bool IsLockConflict(Exception failure) =>
        failure is IOException && (failure.HResult == WouldBlock || failure.HResult == WindowsSharingViolation);

    public static bool IsDiskFull(Exception failure) =>
        failure is IOException && (failure.HResult is NoSpace or WindowsDiskFull || failure.HResult == QuotaExceeded);

    /// <summary>Waits until a file's data is on the disk. Unlike .NET's flush on Linux, it reports a failure.</summary>
    public static void Sync(SafeFileHandle file)
    {
        if (!OperatingSystem.IsLinux())
        {
            RandomAccess.FlushToDisk(file);
            return;
        }

        while (DataSync(file) != 0)
        {
            if (Marshal.GetLastPInvokeError() is not Interrupted and var error)
            {
                throw new IOException(Marshal.GetPInvokeErrorMessage(error), error);
            }
        }
    }

    /// <summary>Whether a block device is mounted or otherwise claimed, which is when Linux refuses O_EXCL.</summary>
    public static bool IsClaimed(string device)
    {
        if (!OperatingSystem.IsLinux())
        {
            return false;
        }

        var descriptor = Open(device, OpenExclusive | OpenCloseOnExec);
        if (descriptor < 0)
        {
            return Marshal.GetLastPInvokeError() == Busy;
        }

        new SafeFileHandle(descriptor, ownsHandle: true).Dispose();
        return false;
    }

    /// <summary>Gives a file a lasting name, unless that name is taken. The old name may remain.</summary>
    public static void Publish(string file, string name)
    {
        // File.Move looks and then renames, which could replace a file made in between. It serves where there are no hard links.
        if (!OperatingSystem.IsLinux() || Link(file, name) != 0)
        {
            File.Move(file, name, overwrite: false);
        }

        if (OperatingSystem.IsLinux() && Open(Path.GetDirectoryName(name)!, OpenCloseOnExec) is >= 0 and var descriptor)
        {
            using var folder = new SafeFileHandle(descriptor, ownsHandle: true);
            RandomAccess.FlushToDisk(folder);
        }
    }

    [LibraryImport("libc", EntryPoint = "fdatasync", SetLastError = true)]
    private static partial int DataSync(SafeFileHandle file);

    [LibraryImport("libc", EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "link", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Link(string existing, string name);
}
