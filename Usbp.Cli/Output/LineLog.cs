using System.Globalization;
using Microsoft.Extensions.Logging;

namespace Usbp.Cli;

/// <summary>
/// Writes each log entry as one line, from a thread of its own, so that a slow terminal or an unread pipe never holds up the device.
/// When too many lines wait, it drops new ones and says how many.
/// </summary>
internal sealed class LineLog : ILoggerFactory
{
    private const int MostWaiting = 10_000;
    private const int LongestMessage = 4000;
    private static readonly TimeSpan FlushTime = TimeSpan.FromSeconds(2);

    private readonly Queue<Entry> waiting = [];
    private readonly TextWriter writer;
    private readonly LogLevel lowest;
    private readonly Thread thread;
    private int dropped;
    private bool closed;

    public LineLog(TextWriter writer, LogLevel lowest)
    {
        (this.writer, this.lowest) = (writer, lowest);
        thread = new Thread(WriteLines) { IsBackground = true, Name = "Log" };
        thread.Start();
    }

    public ILogger CreateLogger(string categoryName) => new Logger(this, categoryName[(categoryName.LastIndexOf('.') + 1)..]);

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException("The usbp tool logs only to standard error.");

    /// <summary>Writes what is waiting.</summary>
    public void Dispose()
    {
        lock (waiting)
        {
            closed = true;
            Monitor.Pulse(waiting);
        }

        thread.Join(FlushTime);
    }

    private void Add(LogLevel level, string category, string message)
    {
        lock (waiting)
        {
            if (waiting.Count >= MostWaiting)
            {
                dropped++;
                return;
            }

            waiting.Enqueue(new(DateTime.UtcNow, level, category, message.Length > LongestMessage ? message[..LongestMessage] + "..." : message));
            Monitor.Pulse(waiting);
        }
    }

    private Entry? Take()
    {
        lock (waiting)
        {
            while (waiting.Count == 0 && dropped == 0 && !closed)
            {
                Monitor.Wait(waiting);
            }

            return waiting.TryDequeue(out var entry) ? entry
                : dropped > 0
                    ? new(DateTime.UtcNow, LogLevel.Warning, "usbp", $"{Interlocked.Exchange(ref dropped, 0)} lines were dropped, since the log was not read in time.")
                : null;
        }
    }

    private void WriteLines()
    {
        while (Take() is { } entry)
        {
            var level = entry.Level switch { <= LogLevel.Debug => "debug", LogLevel.Information => "info ", LogLevel.Warning => "warn ", _ => "error" };
            var time = entry.Time.ToLocalTime().ToString("HH:mm:ss.fff", CultureInfo.InvariantCulture);
            try
            {
                writer.WriteLine(SafeText.Escape($"{time} {level} {entry.Category}: {entry.Message}"));
            }
            catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
            {
                // A full disk or a closed terminal costs the line, not the device.
            }
        }
    }

    private sealed record Entry(DateTime Time, LogLevel Level, string Category, string Message);

    private sealed class Logger(LineLog log, string category) : ILogger
    {
        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => logLevel >= log.lowest && logLevel != LogLevel.None;

        public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
        {
            if (!IsEnabled(logLevel))
            {
                return;
            }

            // Only text is queued: the state and the exception would keep their plugin loaded.
            var message = formatter(state, exception);
            var cause = exception?.Message ?? "";
            log.Add(logLevel, category, message.Contains(cause, StringComparison.Ordinal) ? message : $"{message} {cause}");
            if (exception is not null && IsEnabled(LogLevel.Debug))
            {
                foreach (var line in exception.ToString().Split(Environment.NewLine))
                {
                    log.Add(LogLevel.Debug, category, line);
                }
            }
        }
    }
}
