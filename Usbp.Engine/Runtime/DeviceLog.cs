using Microsoft.Extensions.Logging;

namespace Usbp.Engine;

internal static partial class DeviceLog
{
    [LoggerMessage(1, LogLevel.Information, "The device is {VendorId:x4}:{ProductId:x4} with {Drivers}.")]
    public static partial void Composed(this ILogger logger, ushort vendorId, ushort productId, string drivers);

    [LoggerMessage(2, LogLevel.Information, "No driver is selected, so the device stays off the bus.")]
    public static partial void Empty(this ILogger logger);

    [LoggerMessage(3, LogLevel.Warning, "{Driver} is left out: {Reason}")]
    public static partial void Omitted(this ILogger logger, string driver, string reason);

    [LoggerMessage(4, LogLevel.Warning, "{Warning}")]
    public static partial void PlanWarning(this ILogger logger, string warning);

    [LoggerMessage(5, LogLevel.Information, "{Driver} was replaced with no disconnect.")]
    public static partial void Swapped(this ILogger logger, string driver);

    [LoggerMessage(6, LogLevel.Warning, "{Driver} did not reach a safe point for its handover, so the device reconnects.")]
    public static partial void NoSafePoint(this ILogger logger, string driver);

    [LoggerMessage(7, LogLevel.Error, "{Driver} {Fault}")]
    public static partial void DriverFault(this ILogger logger, string driver, string fault, Exception? exception);

    [LoggerMessage(8, LogLevel.Error, "The device could not change: {Cause}")]
    public static partial void ChangeFailed(this ILogger logger, string cause);

    [LoggerMessage(9, LogLevel.Error, "Part of a failed change could not be undone: {Cause}")]
    public static partial void UndoFailed(this ILogger logger, string cause);

    [LoggerMessage(10, LogLevel.Warning, "{Driver} asked for the personality '{Personality}', but this application has none.")]
    public static partial void PersonalityIgnored(this ILogger logger, string driver, string personality);

    [LoggerMessage(11, LogLevel.Error, "A handler of a device event threw.")]
    public static partial void HandlerFailed(this ILogger logger, Exception exception);

    [LoggerMessage(12, LogLevel.Warning, "{Controller} cannot leave the bus by itself. Unplug the cable and plug it in again.")]
    public static partial void NoPullUp(this ILogger logger, string controller);

    [LoggerMessage(20, LogLevel.Debug, "Bus: {BusEvent}.")]
    public static partial void Bus(this ILogger logger, BusEvent busEvent);

    [LoggerMessage(21, LogLevel.Information, "The host configured the device at {Speed} speed.")]
    public static partial void Configured(this ILogger logger, UsbSpeed speed);

    [LoggerMessage(22, LogLevel.Debug, "{Setup}: {Outcome} by {Owner}")]
    public static partial void ControlRequest(this ILogger logger, SetupPacket setup, string outcome, string owner);

    [LoggerMessage(23, LogLevel.Error, "The controller could not enable the endpoints: {Cause}")]
    public static partial void EndpointsFailed(this ILogger logger, string cause);
}
