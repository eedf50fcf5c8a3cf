using Microsoft.Extensions.Logging;

namespace Usbp.Serial;

internal static partial class SerialLog
{
    [LoggerMessage(EventId = 1, Level = LogLevel.Information, Message = "The serial line is {Port}")]
    public static partial void Opened(ILogger logger, string port);

    [LoggerMessage(EventId = 2, Level = LogLevel.Information, Message = "The serial line is {Port}, linked from {Link}")]
    public static partial void OpenedWithLink(ILogger logger, string port, string link);

    [LoggerMessage(EventId = 3, Level = LogLevel.Information, Message = "The line is set to {Settings}")]
    public static partial void Configured(ILogger logger, LineSettings settings);

    [LoggerMessage(EventId = 4, Level = LogLevel.Debug, Message = "Signals that are on: {Signals}")]
    public static partial void Signalled(ILogger logger, string signals);

    [LoggerMessage(EventId = 5, Level = LogLevel.Warning, Message = "The line refused a request of the host: {Reason}")]
    public static partial void Refused(ILogger logger, string reason);

    [LoggerMessage(EventId = 6, Level = LogLevel.Warning, Message = "{Reason} Trying again")]
    public static partial void TransferFailed(ILogger logger, string reason);

    [LoggerMessage(EventId = 7, Level = LogLevel.Warning, Message = "{Port} closed before it took the last {Count} bytes from the host")]
    public static partial void Unsent(ILogger logger, string port, int count);
}
