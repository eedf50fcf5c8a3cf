using Microsoft.Extensions.Logging;

namespace Usbp.Gadget.Tests;

/// <summary>Writes each line as it is logged, so that a script can wait for it.</summary>
internal sealed class ConsoleLog(TextWriter output = null) : ILoggerFactory, ILogger
{
    public ILogger CreateLogger(string categoryName) => this;

    public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Information;

    public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception exception, Func<TState, Exception, string> formatter) =>
        (output ?? Console.Out).WriteLine($"{logLevel}: {formatter(state, exception)} {exception}");

    public IDisposable BeginScope<TState>(TState state) => null;

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

    public void Dispose()
    {
    }
}
