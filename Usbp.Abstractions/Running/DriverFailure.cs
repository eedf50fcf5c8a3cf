namespace Usbp;

/// <summary>Turns what a driver threw into words for the person who runs the device.</summary>
internal static class DriverFailure
{
    /// <summary>Whether the message alone tells the whole story, so that a stack trace would be noise.</summary>
    public static bool IsExpected(Exception failure) => failure is UsbpException or IOException or UnauthorizedAccessException;

    public static string Summary(Exception failure) => IsExpected(failure) ? failure.Message : $"{failure.GetType().Name}: {failure.Message}";

    /// <summary>Names the driver in the message, and keeps the kind of a Usbp exception, on which exit statuses and retries depend.</summary>
    public static UsbpException Explain(string name, string action, Exception failure)
    {
        var named = failure.Message.StartsWith(name + ":", StringComparison.Ordinal) ? failure.Message : $"{name}: {failure.Message}";
        return failure switch
        {
            SettingsException => new SettingsException(named, failure),
            ResourceBusyException => new ResourceBusyException(named, failure),
            UsbpException => new UsbpException(named, failure),
            _ => new UsbpException($"{name} could not {action}: {Summary(failure)}", failure),
        };
    }
}
