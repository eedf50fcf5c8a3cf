using Microsoft.Extensions.Logging;

namespace Usbp.Plugins.Cdcef;

internal static partial class EthernetLog
{
    [LoggerMessage(1, LogLevel.Information, "The device's end of the link is the TAP interface {Name}.")]
    public static partial void TapOpened(this ILogger logger, string name);

    [LoggerMessage(2, LogLevel.Warning, "Could not {Action} the TAP interface {Name}: {Cause}.")]
    public static partial void TapNotPrepared(this ILogger logger, string action, string name, string cause);

    [LoggerMessage(3, LogLevel.Error, "The TAP interface {Name} was deleted or has failed ({Cause}), so the host's link is down.")]
    public static partial void TapLost(this ILogger logger, string name, string cause);

    [LoggerMessage(4, LogLevel.Debug, "The host at {Client} has its lease.")]
    public static partial void Leased(this ILogger logger, MacAddress client);
}
