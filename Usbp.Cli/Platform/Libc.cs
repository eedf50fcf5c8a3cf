using System.Runtime.InteropServices;

namespace Usbp.Cli;

/// <summary>The Linux calls that .NET does not offer. Their numbers and layouts are the same on x86 and ARM, 32-bit and 64-bit.</summary>
internal static partial class Libc
{
    public const int CurrentDirectory = -100;
    public const int NoFollow = 0x100;
    public const uint TypeModeAndOwner = 0x0B;
    public const int ReadOnlyCloseOnExec = 0x80000;
    public const int LockAloneWithoutWaiting = 2 | 4;
    public const short PeerHungUp = 0x2000;

    private const int Interrupted = 4;

    /// <summary>Waits for one of <paramref name="events"/>, an error or a hang-up on a file descriptor.</summary>
    /// <returns>False if the time ran out first.</returns>
    public static bool WaitFor(int descriptor, short events, int milliseconds)
    {
        var request = new PollRequest { Descriptor = descriptor, Events = events };
        int ready;
        do
        {
            ready = Poll(ref request, 1, milliseconds);
        }
        while (ready < 0 && Marshal.GetLastPInvokeError() == Interrupted);
        return ready != 0;
    }

    [LibraryImport("libc", EntryPoint = "geteuid")]
    public static partial uint GetUserId();

    [LibraryImport("libc", EntryPoint = "statx", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int GetStatus(int directory, string path, int flags, uint wanted, out FileStatus status);

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "flock")]
    public static partial int Lock(int descriptor, int operation);

    [LibraryImport("libc", EntryPoint = "poll", SetLastError = true)]
    private static partial int Poll(ref PollRequest request, nuint count, int milliseconds);

    [StructLayout(LayoutKind.Sequential)]
    private struct PollRequest
    {
        public int Descriptor;
        public short Events;
        public short Happened;
    }
}
