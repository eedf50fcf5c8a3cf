namespace Usbp;

/// <summary>The limits that docs/limits.md states.</summary>
internal static class UsbpLimits
{
    public const int TransferBytes = 16 << 20;
    public const int QueuedTransfers = 4096;
    public const int QueuedBytes = 128 << 20;
    public const int Handshakes = 64;
    public const int Drivers = 256;
    public const int FileBytes = 1 << 20;
    public const int StringUnits = 126;

    public static readonly TimeSpan HandshakeTime = TimeSpan.FromSeconds(10);
    public static readonly TimeSpan StopTime = TimeSpan.FromSeconds(5);

    /// <summary>Starting may create and format an image, so it gets longer than stopping does.</summary>
    public static readonly TimeSpan StartTime = TimeSpan.FromSeconds(60);

    /// <summary>
    /// For the other calls that may be the first into a plugin's code, which a slow or busy board takes seconds to compile.
    /// It is less than the 30 s for which Linux lets a disk command wait.
    /// </summary>
    public static readonly TimeSpan FirstCallTime = TimeSpan.FromSeconds(20);

    /// <summary>Hosts give up after 5 s, and a stall tells them more than silence does.</summary>
    public static readonly TimeSpan ControlTime = TimeSpan.FromSeconds(4);
}
