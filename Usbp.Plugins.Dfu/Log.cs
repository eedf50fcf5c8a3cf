using Microsoft.Extensions.Logging;

namespace Usbp.Plugins.Dfu;

internal static partial class Log
{
    [LoggerMessage(1, LogLevel.Information, "Updated '{Target}' with {Length} bytes.")]
    public static partial void Updated(ILogger logger, string target, long length);

    [LoggerMessage(2, LogLevel.Error, "The {Activity} of '{Target}' failed: {Reason}")]
    public static partial void Failed(ILogger logger, string activity, string target, string reason, Exception? exception);

    [LoggerMessage(3, LogLevel.Warning, "The update of '{Target}' ended unfinished after {Length} bytes. Its firmware is as it was.")]
    public static partial void Abandoned(ILogger logger, string target, long length);

    [LoggerMessage(4, LogLevel.Warning, "This controller cannot carry DFU's functional descriptor, so give dfu-util the option -t {BlockSize}.")]
    public static partial void NoDescriptor(ILogger logger, int blockSize);

    [LoggerMessage(5, LogLevel.Warning, "No reset followed DFU_DETACH, so the device reconnects in run-time mode. If the host cannot reset, set willDetach=true.")]
    public static partial void NoReset(ILogger logger);
}
