namespace Usbp;

/// <summary>A failure whose message is written for the person who runs the device, and is shown without a stack trace.</summary>
/// <param name="message">The cause and, where there is one, the remedy.</param>
/// <param name="innerException">What led to it.</param>
public class UsbpException(string message, Exception? innerException = null) : Exception(message, innerException);
