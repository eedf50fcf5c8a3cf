using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Usbp.Plugins.Cdcef;

/// <summary>The Linux calls that a TAP interface needs. The numbers are the same on x64, arm64 and arm.</summary>
internal static partial class Libc
{
    public const int NotPermitted = 1;
    public const int NoSuchFile = 2;
    public const int Interrupted = 4;
    public const int TryAgain = 11;
    public const int AccessDenied = 13;
    public const int Busy = 16;
    public const int NoSuchDevice = 19;
    public const int InvalidArgument = 22;

    public const int ReadWrite = 0x2;
    public const int NonBlocking = 0x800;
    public const int CloseOnExec = 0x80000;
    public const int UnixFamily = 1;
    public const int DatagramSocket = 2;
    public const short Readable = 0x1;

    public static int LastError => Marshal.GetLastPInvokeError();

    /// <summary>Wraps a descriptor. C returns it as an int, so marshalling it as a handle would not see -1 on a 64-bit machine.</summary>
    public static SafeFileHandle Own(int descriptor) => new(descriptor, ownsHandle: descriptor >= 0);

    [LibraryImport("libc", EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "socket", SetLastError = true)]
    public static partial int Socket(int family, int type, int protocol);

    [LibraryImport("libc", EntryPoint = "eventfd", SetLastError = true)]
    public static partial int EventFd(uint initial, int flags);

    [LibraryImport("libc", EntryPoint = "ioctl", SetLastError = true)]
    public static partial int Ioctl(SafeFileHandle file, nuint request, Span<byte> argument);

    [LibraryImport("libc", EntryPoint = "read", SetLastError = true)]
    public static partial nint Read(SafeFileHandle file, Span<byte> buffer, nint count);

    [LibraryImport("libc", EntryPoint = "write", SetLastError = true)]
    public static partial nint Write(SafeFileHandle file, ReadOnlySpan<byte> buffer, nint count);

    [LibraryImport("libc", EntryPoint = "poll", SetLastError = true)]
    public static partial int Poll(Span<PollEntry> entries, nuint count, int timeout);

    /// <summary><c>struct pollfd</c>.</summary>
    [StructLayout(LayoutKind.Sequential)]
    public readonly record struct PollEntry(int Descriptor, short Wanted, short Happened = 0);
}
