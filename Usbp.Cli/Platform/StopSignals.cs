using System.Runtime.InteropServices;

namespace Usbp.Cli;

/// <summary>Turns Ctrl-C, SIGTERM and SIGHUP into a request to stop. Asking again later ends the process at once.</summary>
internal sealed class StopSignals : IDisposable
{
    /// <summary>One request can arrive twice: <c>timeout</c> and <c>dotnet run</c> pass on what the whole process group gets.</summary>
    private const int EchoMilliseconds = 2000;

    private readonly CancellationTokenSource stop;
    private readonly PosixSignalRegistration[] registrations;
    private long firstAt;

    public StopSignals(CancellationToken alsoStops)
    {
        stop = CancellationTokenSource.CreateLinkedTokenSource(alsoStops);
        registrations = [Register(PosixSignal.SIGINT), Register(PosixSignal.SIGTERM), Register(PosixSignal.SIGHUP)];
    }

    public CancellationToken Token => stop.Token;

    /// <summary>The source is left alone, since a handler may be running.</summary>
    public void Dispose() => Array.ForEach(registrations, registration => registration.Dispose());

    private PosixSignalRegistration Register(PosixSignal signal) => PosixSignalRegistration.Create(signal, context =>
    {
        var now = Environment.TickCount64;
        var first = Interlocked.CompareExchange(ref firstAt, now, 0);
        context.Cancel = first == 0 || now - first < EchoMilliseconds;
        _ = stop.CancelAsync();
    });
}
