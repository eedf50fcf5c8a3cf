namespace Usbp.Cli;

internal enum ControllerKind
{
    UsbIp,
    GadgetFs,
    FunctionFs,
}
