namespace Usbp.Engine;

/// <summary>A sound DLL holds no driver, which is no fault if a plugin depends on it.</summary>
internal sealed class NoPluginException(string? assembly)
    : UsbpException($"{assembly ?? "It"} is not a Usbp plugin: it has no class marked [ExportInterfaceDriver].");
