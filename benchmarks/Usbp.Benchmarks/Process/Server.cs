using System.Diagnostics;
using System.Net;
using System.Text.RegularExpressions;

namespace Usbp.Benchmarks;

/// <summary>A program that prints a line starting with "ready", run from the folder that benchmarks/run fills.</summary>
internal sealed partial class Server : IDisposable
{
    private readonly Process process;
    private readonly string ready;

    public Server(string program, params IEnumerable<string> arguments)
    {
        var started = Stopwatch.GetTimestamp();
        process = Process.Start(new ProcessStartInfo(Path.GetFullPath(program), arguments) { RedirectStandardOutput = true, RedirectStandardError = true })!;
        ready = process.StandardOutput.ReadLine() ?? throw new InvalidOperationException($"{program} did not start: {process.StandardError.ReadToEnd()}");
        StartUp = Stopwatch.GetElapsedTime(started);
        process.BeginErrorReadLine();
    }

    public TimeSpan StartUp { get; }

    public IPEndPoint EndPoint => IPEndPoint.Parse(Address().Match(ready).Value);

    public TimeSpan ProcessorTime
    {
        get
        {
            process.Refresh();
            return process.TotalProcessorTime;
        }
    }

    public long ResidentBytes
    {
        get
        {
            process.Refresh();
            return process.WorkingSet64;
        }
    }

    public static Server Usbp(params IEnumerable<string> specs) =>
        new("usbp/usbp", ["run", .. specs, "--listen", "127.0.0.1:0", "--socket", Path.Combine(Path.GetTempPath(), $"usbp-bench-{Environment.ProcessId}.sock")]);

    public void Dispose()
    {
        process.Kill();
        process.WaitForExit();
        process.Dispose();
    }

    [GeneratedRegex(@"127\.0\.0\.1:\d+")]
    private static partial Regex Address();
}
