using Microsoft.Extensions.Logging;

namespace Usbp.Userland;

internal static partial class UserlandLog
{
    [LoggerMessage(EventId = 700, Message = "{Text}")]
    public static partial void ClientSaid(this ILogger logger, LogLevel level, string text);

    [LoggerMessage(701, LogLevel.Information, "The userland client {Client} has joined.")]
    public static partial void Joined(this ILogger logger, string client);

    [LoggerMessage(702, LogLevel.Information, "The userland client {Client} is gone: {Reason}.")]
    public static partial void Gone(this ILogger logger, string client, string reason);

    [LoggerMessage(703, LogLevel.Warning, "The userland client {Client} was dropped: {Reason}.")]
    public static partial void Dropped(this ILogger logger, string client, string reason);

    [LoggerMessage(704, LogLevel.Warning, "A userland client could not be accepted: {Cause}")]
    public static partial void AcceptFailed(this ILogger logger, string cause);

    [LoggerMessage(710, LogLevel.Information, "{Driver} is part of the device.")]
    public static partial void Selected(this ILogger logger, string driver);

    [LoggerMessage(711, LogLevel.Warning, "{Driver} is left out: {Reason}")]
    public static partial void Omitted(this ILogger logger, string driver, string reason);

    [LoggerMessage(712, LogLevel.Error, "{Driver} {Fault}")]
    public static partial void DriverFault(this ILogger logger, string driver, string fault, Exception? exception);
}
