using Microsoft.Extensions.Logging;

namespace Usbp.Controllers;

internal static partial class GadgetLog
{
    [LoggerMessage(500, LogLevel.Information, "Waiting for {Controller} to appear in /sys/class/udc.")]
    public static partial void WaitingForUdc(ILogger logger, string controller);

    [LoggerMessage(501, LogLevel.Warning, "The port is in the host role; waiting until it is a device. Plug it into a host, let Usbp switch the role, or run: echo device > {RoleFile}")]
    public static partial void WaitingForRole(ILogger logger, string roleFile);

    [LoggerMessage(502, LogLevel.Information, "Switched {Port} from the {Role} role to the device role.")]
    public static partial void SwitchedRole(ILogger logger, string port, string? role);

    [LoggerMessage(503, LogLevel.Information, "{Udc} is a device port again.")]
    public static partial void PortReturned(ILogger logger, string udc);

    [LoggerMessage(504, LogLevel.Warning, "Cannot present the device on {Udc} yet, and will keep trying. {Reason}")]
    public static partial void ReconnectFailed(ILogger logger, string udc, string reason);

    [LoggerMessage(505, LogLevel.Error, "The device failed while it handled an event on endpoint 0.")]
    public static partial void ListenerFailed(ILogger logger, Exception exception);

    [LoggerMessage(506, LogLevel.Warning, "gadgetfs lost the data of a request, because the host's next one came before it was read: {Setup}")]
    public static partial void ControlWriteLost(ILogger logger, SetupPacket setup);

    [LoggerMessage(507, LogLevel.Warning, "Endpoint 0 cannot have real-time priority, so gadgetfs may lose a control write when the machine is busy. Grant CAP_SYS_NICE.")]
    public static partial void NoRealTime(ILogger logger);

    [LoggerMessage(508, LogLevel.Information, "Removing {Function}, which a Usbp that died left in the gadget {Gadget}.")]
    public static partial void RemovingLeftovers(ILogger logger, string function, string gadget);

    [LoggerMessage(509, LogLevel.Warning, "Could not undo a change. {Reason}")]
    public static partial void CleanUpFailed(ILogger logger, string reason);

    [LoggerMessage(510, LogLevel.Warning, "The kernel takes strings of up to 126 bytes of UTF-8, so the host sees '{Text}' cut short.")]
    public static partial void StringCut(ILogger logger, string text);

    [LoggerMessage(511, LogLevel.Warning, "Before Linux 6.7, dwc3 does not wait for gadgetfs to answer SET_CONFIGURATION, so the host's next requests may fail. Use a later kernel, or the FunctionFS controller.")]
    public static partial void StatusStageUnawaited(ILogger logger);
}
