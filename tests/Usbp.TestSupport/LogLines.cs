using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace Usbp.TestSupport;

/// <summary>A logger factory that keeps each message as "Level: text".</summary>
public sealed class LogLines(LogLevel least = LogLevel.Information) : ILoggerFactory, ILogger
{
    private readonly ConcurrentQueue<string> lines = new();

    public IReadOnlyCollection<string> Lines => lines;

    public Task WaitForAsync(string text) => Wait.UntilAsync(() => lines.Any(line => line.Contains(text, StringComparison.Ordinal)), $"the log has '{text}'");

    public void Clear() => lines.Clear();

    public ILogger CreateLogger(string categoryName) => this;

    public bool IsEnabled(LogLevel logLevel) => logLevel >= least;

    public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception exception, Func<TState, Exception, string> formatter)
    {
        if (IsEnabled(logLevel))
        {
            lines.Enqueue($"{logLevel}: {formatter(state, exception)}");
        }
    }

    public IDisposable BeginScope<TState>(TState state) => null;

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

    public void Dispose()
    {
    }
}
