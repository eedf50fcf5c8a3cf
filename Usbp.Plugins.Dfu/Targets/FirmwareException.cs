namespace Usbp.Plugins.Dfu;

/// <summary>A target refuses an image, or cannot store it.</summary>
/// <param name="error">The status that the host reads; not <see cref="FirmwareError.None"/>.</param>
/// <param name="message">The cause, for the device's log and status.</param>
/// <param name="innerException">What led to it.</param>
public sealed class FirmwareException(FirmwareError error, string message, Exception? innerException = null) : UsbpException(message, innerException)
{
    /// <summary>The status that the host reads.</summary>
    public FirmwareError Error { get; } = error is > FirmwareError.None and <= FirmwareError.StalledPacket
        ? error
        : throw new ArgumentOutOfRangeException(nameof(error), "A failure needs one of DFU's error codes.");
}
