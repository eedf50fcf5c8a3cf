namespace Usbp.Userland;

/// <summary>The other side broke a rule or a limit, which ends the connection.</summary>
/// <param name="message">A clause with no full stop. It may quote the other side's text.</param>
internal sealed class ProtocolException(string message) : UsbpException(message);
