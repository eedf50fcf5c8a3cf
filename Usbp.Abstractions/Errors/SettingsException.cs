namespace Usbp;

/// <summary>A setting, name or settings file is wrong.</summary>
/// <param name="message">Names the setting, and says what would be right.</param>
/// <param name="innerException">What led to it.</param>
public sealed class SettingsException(string message, Exception? innerException = null) : UsbpException(message, innerException);
