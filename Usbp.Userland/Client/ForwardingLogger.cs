using Microsoft.Extensions.Logging;

namespace Usbp.Userland;

/// <summary>A driver's logger in a client: it writes to this process's log and to the device's.</summary>
internal sealed class ForwardingLogger(ILogger local, FrameWriter writer) : ILogger
{
    /// <summary>The least level that the device logs.</summary>
    public LogLevel RemoteLevel { get; set; } = LogLevel.None;

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => local.BeginScope(state);

    public bool IsEnabled(LogLevel logLevel) => IsForwarded(logLevel) || local.IsEnabled(logLevel);

    public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
    {
        local.Log(logLevel, eventId, state, exception, formatter);
        if (IsForwarded(logLevel))
        {
            var text = exception is null ? formatter(state, null) : $"{formatter(state, exception)} ({DriverFailure.Summary(exception)})";
            writer.SendJson(MessageType.Log, new LogMessage(TextFile.OneLine(text), logLevel));
        }
    }

    private bool IsForwarded(LogLevel level) => level >= RemoteLevel && level != LogLevel.None;
}
