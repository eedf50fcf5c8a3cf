namespace Usbp;

/// <summary>
/// A file, port or device is held by someone else. When a driver throws this from
/// <see cref="InterfaceDriver.StartAsync"/> during a change that removes other drivers, those are stopped and it is tried again.
/// </summary>
/// <param name="message">Names the resource.</param>
/// <param name="innerException">What led to it.</param>
public sealed class ResourceBusyException(string message, Exception? innerException = null) : UsbpException(message, innerException);
