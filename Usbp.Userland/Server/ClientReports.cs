using Microsoft.Extensions.Logging;

namespace Usbp.Userland;

/// <summary>Puts what a client says into the log and the device's status, as plain text and in bounded amounts.</summary>
internal sealed class ClientReports(DriverContext context, TimeProvider time)
{
    public const int MostNames = 256;

    private const int LinesPerSecond = 200;

    private readonly Allowance lines = new(time, LinesPerSecond, TimeSpan.FromSeconds(1));
    private readonly HashSet<string> counters = [];
    private readonly HashSet<string> properties = [];

    public void Log(LogMessage message)
    {
        var level = (LogLevel)Math.Clamp((int)message.Level, (int)LogLevel.Trace, (int)LogLevel.Critical);
        if (context.Logger.IsEnabled(level) && TakeLine())
        {
            var text = TextFile.OneLine(message.Text);
            context.Logger.ClientSaid(level, text);
        }
    }

    public void Fault(string text)
    {
        if (TakeLine())
        {
            context.ReportFault(TextFile.OneLine(text));
        }
    }

    public void Report(ReportMessage message)
    {
        foreach (var (name, total) in message.Counters ?? [])
        {
            var counter = context.GetCounter(Admit(counters, name, "counters"));
            counter.Add(Math.Max(total, counter.Value) - counter.Value);
        }

        foreach (var (name, value) in message.Properties ?? [])
        {
            if (value is not null)
            {
                context.SetProperty(Admit(properties, name, "properties"), TextFile.OneLine(value));
            }
            else if (TextFile.OneLine(name) is var shown && properties.Remove(shown))
            {
                context.SetProperty(shown, null);
            }
        }

        if (message.Progress is var (activity, done, all))
        {
            context.ReportProgress(activity is null ? null : TextFile.OneLine(activity), Math.Max(done, 0), all < 0 ? null : all);
        }
    }

    private static string Admit(HashSet<string> names, string name, string kind)
    {
        var shown = TextFile.OneLine(name);
        return names.Add(shown) && names.Count > MostNames ? throw new ProtocolException($"a client has at most {MostNames} {kind}") : shown;
    }

    private bool TakeLine()
    {
        var allowed = lines.TryTake();
        if (!allowed)
        {
            context.GetCounter("droppedLogLines").Add();
        }

        return allowed;
    }
}
