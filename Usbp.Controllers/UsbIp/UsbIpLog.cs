using System.Net;
using Microsoft.Extensions.Logging;

namespace Usbp.Controllers;

internal static partial class UsbIpLog
{
    [LoggerMessage(100, LogLevel.Information, "{Client} attached {BusId}.")]
    public static partial void Attached(this ILogger logger, EndPoint? client, string busId);

    [LoggerMessage(101, LogLevel.Information, "{Client} detached {BusId}.")]
    public static partial void Detached(this ILogger logger, EndPoint? client, string busId);

    [LoggerMessage(102, LogLevel.Warning, "Dropped {Client}, which {Cause}.")]
    public static partial void Dropped(this ILogger logger, EndPoint? client, string cause);

    [LoggerMessage(103, LogLevel.Debug, "{Client} asked for a device and was told {Status}.")]
    public static partial void ImportRefused(this ILogger logger, EndPoint? client, UsbIpOperationStatus status);

    [LoggerMessage(104, LogLevel.Warning, "Could not accept a connection: {Cause}")]
    public static partial void AcceptFailed(this ILogger logger, string cause);

    [LoggerMessage(105, LogLevel.Error, "The connection of {Client} failed.")]
    public static partial void ConnectionFailed(this ILogger logger, EndPoint? client, Exception exception);
}
