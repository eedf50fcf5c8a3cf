using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;

namespace Usbp.TestSupport;

/// <summary>Signals whose numbers are the same on every Unix.</summary>
public enum Signal
{
    Hangup = 1,
    Interrupt = 2,
    Kill = 9,
    Terminate = 15,
}

/// <summary>A program that a test runs. Its output is captured, and disposal kills it with its children.</summary>
public sealed class ChildProcess : IDisposable
{
    private readonly Process _process;
    private readonly List<(string Text, bool IsError)> _lines = [];
    private readonly Task _drained;
    private int _linesSeen;
    private bool _disposed;

    private ChildProcess(Process process)
    {
        _process = process;
        _drained = Task.WhenAll(Capture(process.StandardOutput, isError: false), Capture(process.StandardError, isError: true));
    }

    public int Id => _process.Id;

    public bool HasExited => _process.HasExited;

    public StreamWriter StandardInput => _process.StandardInput;

    /// <summary>The lines written to standard output so far.</summary>
    public string StandardOutput => Text(isError => !isError);

    /// <summary>The lines written to standard error so far.</summary>
    public string StandardError => Text(isError => isError);

    /// <summary>The lines of both streams so far, in the order that they arrived.</summary>
    public string Output => Text(_ => true);

    public static ChildProcess Start(string program, params IEnumerable<string> arguments) => Start(new ProcessStartInfo(program, arguments));

    /// <summary>Starts a program that needs its own working folder or environment.</summary>
    public static ChildProcess Start(ProcessStartInfo start)
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        start.StandardOutputEncoding = start.StandardErrorEncoding = Encoding.UTF8;
        return new ChildProcess(Process.Start(start));
    }

    /// <summary>Returns the next line on either stream that holds the text, starting after the last line returned.</summary>
    public async Task<string> WaitForLineAsync(string text, TimeSpan? timeout = null)
    {
        for (var clock = Stopwatch.StartNew(); ; await Task.Delay(5))
        {
            var ended = _drained.IsCompleted;
            lock (_lines)
            {
                var index = _lines.FindIndex(_linesSeen, line => line.Text.Contains(text, StringComparison.Ordinal));
                if (index >= 0)
                {
                    _linesSeen = index + 1;
                    return _lines[index].Text;
                }
            }

            if (ended)
            {
                throw new InvalidOperationException($"The program ended without printing '{text}'. It printed:\n{Output}");
            }

            if (clock.Elapsed > (timeout ?? Wait.Patience))
            {
                throw new TimeoutException($"The program has not printed '{text}'. It printed:\n{Output}");
            }
        }
    }

    /// <summary>Waits for the program to exit and for all of its output, and returns its exit code.</summary>
    public async Task<int> WaitForExitAsync(TimeSpan? timeout = null)
    {
        try
        {
            await Task.WhenAll(_process.WaitForExitAsync(), _drained).WaitAsync(timeout ?? Wait.Patience);
            return _process.ExitCode;
        }
        catch (TimeoutException)
        {
            throw new TimeoutException($"The program has not ended. It printed:\n{Output}");
        }
    }

    /// <summary>Sends a signal to the program alone. Unix only.</summary>
    public void Send(Signal signal)
    {
        if (HasExited)
        {
            throw new InvalidOperationException($"The program has already exited with {_process.ExitCode}. It printed:\n{Output}");
        }

        if (Kill(Id, (int)signal) != 0)
        {
            throw new Win32Exception(Marshal.GetLastPInvokeError());
        }
    }

    public void Dispose()
    {
        if (!_disposed)
        {
            _disposed = true;
            _process.Kill(entireProcessTree: true);
            _process.WaitForExit();
            _process.Dispose();
        }
    }

    [DllImport("libc", EntryPoint = "kill", SetLastError = true)]
    private static extern int Kill(int pid, int signal);

    // A thread of its own keeps the program from blocking on a full pipe while the thread pool is busy.
    private Task Capture(StreamReader reader, bool isError) => Task.Factory.StartNew(
        () =>
        {
            using (reader)
            {
                while (reader.ReadLine() is { } line)
                {
                    lock (_lines)
                    {
                        _lines.Add((line, isError));
                    }
                }
            }
        },
        CancellationToken.None,
        TaskCreationOptions.LongRunning,
        TaskScheduler.Default);

    private string Text(Func<bool, bool> include)
    {
        lock (_lines)
        {
            return string.Concat(_lines.Where(line => include(line.IsError)).Select(line => line.Text + "\n"));
        }
    }
}
