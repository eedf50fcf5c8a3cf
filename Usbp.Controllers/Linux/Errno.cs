using System.Runtime.InteropServices;

namespace Usbp.Controllers;

/// <summary>Linux's error numbers, negated as the kernel returns them.</summary>
internal static class Errno
{
    public const int NotPermitted = -1;
    public const int NoEntry = -2;
    public const int NoSearchResult = -3;
    public const int Interrupted = -4;
    public const int TryAgain = -11;
    public const int OutOfMemory = -12;
    public const int AccessDenied = -13;
    public const int Busy = -16;
    public const int Exists = -17;
    public const int NoDevice = -19;
    public const int Invalid = -22;
    public const int ReadOnly = -30;
    public const int BrokenPipe = -32;
    public const int Superseded = -43;
    public const int Halted = -51;
    public const int Overflow = -75;
    public const int BadState = -77;
    public const int ConnectionReset = -104;
    public const int Shutdown = -108;
    public const int InProgress = -115;
    public const int Canceled = -125;

    /// <summary>Whether an endpoint failed because the bus was reset, the cable was pulled or the controller went away.</summary>
    public static bool IsBusLoss(int result) => result is Shutdown or ConnectionReset or NoDevice or NoEntry;

    /// <summary>Whether a request came back only because its endpoint's halt was cleared, as on dwc3 and dwc2, in this order.</summary>
    public static bool IsHandedBack(int result) => result is BrokenPipe or InProgress;

    /// <summary>Passes a result on, or throws with what could not be done.</summary>
    public static int Check(int result, string action) => result >= 0 ? result : throw Failure(result, action);

    public static UsbpException Failure(int result, string action)
    {
        var cause = $"Cannot {action}: {Marshal.GetPInvokeErrorMessage(-result)}.";
        return new(result is NotPermitted or AccessDenied or ReadOnly
            ? $"{cause} Driving a USB device controller needs root, with the right to mount and to write under /run and /sys. Run it with sudo."
            : cause);
    }
}
