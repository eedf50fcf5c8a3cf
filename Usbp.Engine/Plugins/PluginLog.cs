using Microsoft.Extensions.Logging;

namespace Usbp.Engine;

internal static partial class PluginLog
{
    [LoggerMessage(100, LogLevel.Information, "Loaded {File}.")]
    public static partial void Loaded(this ILogger logger, string file);

    [LoggerMessage(101, LogLevel.Information, "Reloaded {File}.")]
    public static partial void Reloaded(this ILogger logger, string file);

    [LoggerMessage(102, LogLevel.Information, "Removed {File}.")]
    public static partial void Removed(this ILogger logger, string file);

    [LoggerMessage(103, LogLevel.Information, "Applied the settings of {File}.")]
    public static partial void SettingsApplied(this ILogger logger, string file);

    [LoggerMessage(104, LogLevel.Error, "{Problem}")]
    public static partial void Refused(this ILogger logger, PluginProblem problem);

    [LoggerMessage(105, LogLevel.Warning, "{Plugin} would not unload. A thread, timer, event handler or cache still refers to its code.")]
    public static partial void NotUnloaded(this ILogger logger, string plugin);

    [LoggerMessage(106, LogLevel.Warning, "{Folder} cannot be watched, so it is read every few seconds: {Cause}")]
    public static partial void Polling(this ILogger logger, string folder, string cause);

    [LoggerMessage(107, LogLevel.Warning, "The order of the plugins in {Folder} could not be saved, and may differ after a restart: {Cause}")]
    public static partial void OrderNotSaved(this ILogger logger, string folder, string cause);

    [LoggerMessage(108, LogLevel.Error, "The changes in {Folder} could not be read.")]
    public static partial void ScanFailed(this ILogger logger, string folder, Exception exception);

    [LoggerMessage(110, LogLevel.Information, "The device has the personality '{Personality}'.")]
    public static partial void Switched(this ILogger logger, string personality);

    [LoggerMessage(111, LogLevel.Error, "A driver asked for the personality '{Personality}', but the device stays as it is: {Cause}")]
    public static partial void SwitchFailed(this ILogger logger, string personality, string cause);
}
