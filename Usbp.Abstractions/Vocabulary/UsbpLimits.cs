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
}
