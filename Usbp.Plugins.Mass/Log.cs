using Microsoft.Extensions.Logging;

namespace Usbp.Plugins.Mass;

internal static partial class Log
{
    [LoggerMessage(1, LogLevel.Information, "Created the image '{Path}' with {Size} bytes, formatted as FAT")]
    public static partial void ImageCreated(this ILogger logger, string path, long size);

    [LoggerMessage(2, LogLevel.Warning, "The image '{Path}' exists and keeps its {Length} bytes; the size of {Size} applies only to a new image")]
    public static partial void SizeIgnored(this ILogger logger, string path, long length, long size);

    [LoggerMessage(3, LogLevel.Warning, "The last {Bytes} bytes of the image '{Path}' are less than a block, and are not served")]
    public static partial void PartialBlock(this ILogger logger, long bytes, string path);

    [LoggerMessage(4, LogLevel.Warning, "FAT can cover only the first {Covered} of the disk's {Size} bytes; reformat it from the host to use them all")]
    public static partial void VolumeSmallerThanDisk(this ILogger logger, long covered, long size);

    [LoggerMessage(5, LogLevel.Error, "LUN {Lun}: the store failed, and the host was told: {Cause}")]
    public static partial void StoreFailed(this ILogger logger, int lun, string cause);

    [LoggerMessage(6, LogLevel.Debug, "LUN {Lun}: {Opcode} failed with sense {Sense}")]
    public static partial void CommandFailed(this ILogger logger, int lun, Opcode opcode, Sense sense);

    [LoggerMessage(7, LogLevel.Information, "LUN {Lun}: the host ejected the medium")]
    public static partial void HostEjected(this ILogger logger, int lun);

    [LoggerMessage(8, LogLevel.Error, "LUN {Lun}: a handler of the Ejected event failed")]
    public static partial void EjectedHandlerFailed(this ILogger logger, Exception exception, int lun);
}
