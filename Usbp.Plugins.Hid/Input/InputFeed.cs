using System.Text;

namespace Usbp.Plugins.Hid;

/// <summary>
/// Sends what the <c>input</c> file holds, from a thread of its own. It reads no further than the host has taken, so a FIFO pushes back
/// on its writer. Each writer starts afresh: with its own encoding, and at the start of a report.
/// </summary>
internal sealed class InputFeed : IAsyncDisposable
{
    private const int Chunk = 4096;
    private const int LongestLine = 32 << 10;
    private const int ProblemsLogged = 10;

    private readonly CancellationTokenSource stopping = new();
    private readonly InputSource source;
    private readonly HidReportDescriptor descriptor;
    private readonly ReportSender sender;
    private readonly HidKeyboard? keyboard;
    private readonly DriverContext context;
    private readonly Task running;
    private long problems;

    public InputFeed(InputSource source, HidInputFormat format, HidReportDescriptor descriptor, ReportSender sender, HidKeyboard? keyboard, DriverContext context)
    {
        (this.source, this.descriptor, this.sender, this.keyboard, this.context) = (source, descriptor, sender, keyboard, context);
        running = Task.Factory.StartNew(() => Run(format), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    public async ValueTask DisposeAsync()
    {
        await stopping.CancelAsync().ConfigureAwait(false);
        source.Interrupt();
        await running.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        source.Dispose();
        stopping.Dispose();
    }

    private void Run(HidInputFormat format)
    {
        try
        {
            Action sendOneWriter = format switch { HidInputFormat.Text => TypeText, HidInputFormat.Hex => SendHex, _ => SendBinary };
            do
            {
                problems = 0;
                sendOneWriter();
            }
            while (source.TryContinue());
            Log.InputEnded(context.Logger, source.Path);
        }
        catch (OperationCanceledException)
        {
            // The driver is stopping.
        }
        catch (IOException failure)
        {
            Log.InputFailed(context.Logger, source.Path, failure.Message);
        }
    }

    private void TypeText()
    {
        var typeable = new StringBuilder();
        var line = 1L;
        foreach (var rune in InputText.Read(source))
        {
            if (rune is not { } character)
            {
                Wait(typeable.Length == 0 ? Task.CompletedTask : keyboard!.TypeAsync(typeable.ToString(), stopping.Token));
                typeable.Clear();
            }
            else if (character.IsAscii && UsLayout.Find((char)character.Value) is not null)
            {
                typeable.Append((char)character.Value);
                line += character.Value == '\n' ? 1 : 0;
            }
            else if (CountProblem())
            {
                Log.Untypeable(context.Logger, source.Path, line, UsLayout.Name(character));
            }
        }
    }

    private void SendHex()
    {
        var text = new StringBuilder();
        var reports = new List<ReadOnlyMemory<byte>>();
        var line = 0L;
        foreach (var rune in InputText.Read(source).Append(new Rune('\n')).Append(null))
        {
            if (rune is not { } character)
            {
                Wait(reports.Count == 0 ? Task.CompletedTask : sender.SendAllAsync(reports, null, stopping.Token));
                reports.Clear();
            }
            else if (character.Value == '\n')
            {
                AddLine(text.ToString(), ++line, reports);
                text.Clear();
            }
            else if (text.Length <= LongestLine)
            {
                text.Append(character.IsAscii ? (char)character.Value : '?');
            }
        }
    }

    private void AddLine(string text, long line, List<ReadOnlyMemory<byte>> reports)
    {
        try
        {
            if ((text.Length > LongestLine ? throw new FormatException("is too long") : HexText.Parse(text)) is { Length: > 0 } report)
            {
                descriptor.Check(HidReportType.Input, report);
                reports.Add(report);
            }
        }
        catch (Exception wrong) when (wrong is FormatException or UsbpException)
        {
            Complain($"line {line}", $"{(wrong is FormatException ? $"It {wrong.Message}." : wrong.Message)} The line was skipped.");
        }
    }

    private void SendBinary()
    {
        var buffer = new byte[Chunk + descriptor.Longest(HidReportType.Input)];
        var reports = new List<ReadOnlyMemory<byte>>();
        var (filled, position, lost) = (0, 0L, false);
        while (source.Read(buffer.AsSpan(filled, Chunk)) is > 0 and var read)
        {
            var rest = buffer.AsMemory(0, filled + read);
            while (!lost && !rest.IsEmpty)
            {
                var id = descriptor.IdOf(rest.Span);
                if (descriptor.GetLength(HidReportType.Input, id) is not { } length)
                {
                    Complain($"offset {position}", $"No input report has ID {id}, so the next cannot be found. The rest was skipped.");
                    lost = true;
                }
                else if (length <= rest.Length)
                {
                    reports.Add(rest[..length]);
                    rest = rest[length..];
                    position += length;
                }
                else
                {
                    break;
                }
            }

            Wait(reports.Count == 0 ? Task.CompletedTask : sender.SendAllAsync(reports, null, stopping.Token));
            reports.Clear();
            filled = lost ? 0 : rest.Length;
            rest[..filled].CopyTo(buffer);
        }

        if (filled > 0)
        {
            Complain($"offset {position}", $"The last {filled} bytes are not a whole report, and were skipped.");
        }
    }

    private void Wait(Task sending)
    {
        sending.GetAwaiter().GetResult();
        stopping.Token.ThrowIfCancellationRequested();
    }

    private void Complain(string place, string problem)
    {
        if (CountProblem())
        {
            Log.BadInput(context.Logger, source.Path, place, problem);
        }
    }

    /// <summary>Counts something that was skipped, and says whether to log it.</summary>
    private bool CountProblem()
    {
        context.GetCounter("skipped").Add();
        if (++problems == ProblemsLogged + 1)
        {
            Log.TooManyProblems(context.Logger, source.Path);
        }

        return problems <= ProblemsLogged;
    }
}
