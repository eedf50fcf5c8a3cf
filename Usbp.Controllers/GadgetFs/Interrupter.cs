using System.Runtime.InteropServices;

namespace Usbp.Controllers;

/// <summary>Ends one thread's blocking system call, with a real-time signal that nothing else in the process uses.</summary>
internal sealed class Interrupter
{
    private static readonly Lazy<int> Signal = new(ClaimSignal);

    private readonly int signal = Signal.Value;
    private nint threadId;

    /// <summary>Lets the signals that were sent too late go by, so that they do not end the next call. Any system call does that.</summary>
    public static void TakePendingSignals() => Libc.Syscall(SystemCalls.Current.GetTid);

    /// <summary>Makes the calling thread the one to interrupt, and shields it from other signals: an interrupted transfer loses its data.</summary>
    public unsafe void AttachToThisThread()
    {
        const int Replace = 2;
        const int SignalSetSize = 128;
        const int BusError = 7;
        const int SegmentationFault = 11;
        var blocked = stackalloc ulong[SignalSetSize / sizeof(ulong)];
        _ = Libc.FillSignalSet(blocked);
        _ = Libc.RemoveFromSignalSet(blocked, signal);
        _ = Libc.RemoveFromSignalSet(blocked, BusError);
        _ = Libc.RemoveFromSignalSet(blocked, SegmentationFault);
        _ = Libc.SetSignalMask(Replace, blocked, null);
        threadId = Libc.Syscall(SystemCalls.Current.GetTid);
    }

    public void Interrupt() => Libc.Syscall(SystemCalls.Current.TgKill, Environment.ProcessId, threadId, signal);

    // An ignored signal interrupts nothing, and managed code cannot be a handler. getpid is one that does no harm.
    private static unsafe int ClaimSignal()
    {
        const int Highest = 62;
        const int Lowest = 40;
        var handler = NativeLibrary.GetExport(NativeLibrary.GetMainProgramHandle(), "getpid");

        // Room for any struct sigaction. Each begins with the handler, which is 0 for the default.
        var previous = stackalloc ulong[32];
        for (var candidate = Highest; candidate >= Lowest; candidate--)
        {
            if (Libc.SignalAction(candidate, null, previous) == 0 && *(nint*)previous == 0 && Libc.Signal(candidate, handler) == 0)
            {
                return candidate;
            }
        }

        throw new UsbpException("gadgetfs needs one real-time signal, and this process has a handler for each.");
    }
}
