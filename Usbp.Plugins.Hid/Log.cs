using Microsoft.Extensions.Logging;

namespace Usbp.Plugins.Hid;

internal static partial class Log
{
    [LoggerMessage(1, LogLevel.Warning, "Input '{Path}', line {Line}: {Character} is not on a US keyboard, and was not typed.")]
    public static partial void Untypeable(ILogger logger, string path, long line, string character);

    [LoggerMessage(2, LogLevel.Warning, "Input '{Path}', {Place}: {Problem}")]
    public static partial void BadInput(ILogger logger, string path, string place, string problem);

    [LoggerMessage(3, LogLevel.Warning, "Input '{Path}': further problems are only counted, as 'skipped' in the status.")]
    public static partial void TooManyProblems(ILogger logger, string path);

    [LoggerMessage(4, LogLevel.Information, "All of input '{Path}' has been sent.")]
    public static partial void InputEnded(ILogger logger, string path);

    [LoggerMessage(5, LogLevel.Error, "Input '{Path}' is no longer read: {Reason}")]
    public static partial void InputFailed(ILogger logger, string path, string reason);

    [LoggerMessage(6, LogLevel.Error, "A handler of ReportReceived failed.")]
    public static partial void HandlerFailed(ILogger logger, Exception exception);
}
