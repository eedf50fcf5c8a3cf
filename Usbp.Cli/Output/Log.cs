using Microsoft.Extensions.Logging;

namespace Usbp.Cli;

internal static partial class Log
{
    [LoggerMessage(900, LogLevel.Warning, "Running with no control socket, so status, add, remove and switch cannot reach this device. {Cause}")]
    public static partial void NoControlSocket(this ILogger logger, string cause);

    [LoggerMessage(901, LogLevel.Debug, "Dropped a client of the control socket: {Cause}")]
    public static partial void ClientDropped(this ILogger logger, string cause);

    [LoggerMessage(902, LogLevel.Error, "A client of the control socket could not be served.")]
    public static partial void ClientFailed(this ILogger logger, Exception exception);

    [LoggerMessage(910, LogLevel.Information, "Applied the edit of {File}.")]
    public static partial void ConfigApplied(this ILogger logger, string file);

    [LoggerMessage(911, LogLevel.Error, "The edit was not applied. {Cause}")]
    public static partial void ConfigRefused(this ILogger logger, string cause);

    [LoggerMessage(912, LogLevel.Warning, "{Problem}")]
    public static partial void Problem(this ILogger logger, string problem);

    [LoggerMessage(920, LogLevel.Information, "Attached {BusId} from {Server} on port {Port} of vhci-hcd.")]
    public static partial void Attached(this ILogger logger, string busId, HostAndPort server, int port);

    [LoggerMessage(921, LogLevel.Information, "Port {Port} of vhci-hcd is unplugged.")]
    public static partial void Detached(this ILogger logger, int port);

    [LoggerMessage(922, LogLevel.Information, "Waiting: {Reason}.")]
    public static partial void Waiting(this ILogger logger, string reason);
}
