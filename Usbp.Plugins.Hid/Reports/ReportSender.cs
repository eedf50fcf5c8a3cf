using System.Diagnostics.CodeAnalysis;

namespace Usbp.Plugins.Hid;

/// <summary>The way of every input report to the host. It outlives hosts: with none, senders wait for the next.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The semaphore and the token source have no timer or wait handle.")]
internal sealed class ReportSender(ReportTable reports, HidOptions options, HidKind? bootKind)
{
    /// <summary>Covers the moment between an endpoint's closing and the end of its period, or its opening again, and keeps one that fails from spinning.</summary>
    public static readonly TimeSpan RetryPause = TimeSpan.FromMilliseconds(10);

    private readonly Lock gate = new();
    private readonly SemaphoreSlim turn = new(1);
    private readonly int longest = reports.Descriptor.Longest(HidReportType.Input);
    private CancellationTokenSource stopped = new();
    private TaskCompletionSource nextHost = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private DriverContext? context;
    private volatile Host? host;

    public IdleRates Idle { get; } = new([.. reports.Descriptor.Ids(HidReportType.Input)], options.TimeProvider);

    public bool IsBootProtocol { get; set; }

    public void Start(DriverContext joined)
    {
        context = joined;
        stopped = stopped.IsCancellationRequested ? new() : stopped;
    }

    /// <summary>Begins a configured period, with the defaults of HID 1.11 section 7.2.</summary>
    public void Begin(InEndpoint endpoint, bool zeroLengthPackets, CancellationToken deconfigured)
    {
        lock (gate)
        {
            IsBootProtocol = false;
            Idle.Reset();
            host = new(endpoint, zeroLengthPackets ? null : endpoint.MaxPacketSize, deconfigured) { IsListening = bootKind is null || options.Delay == TimeSpan.Zero };
            nextHost.SetResult();
            nextHost = new(TaskCreationOptions.RunContinuationsAsynchronously);
        }
    }

    /// <summary>Cancels everyone who waits.</summary>
    public void Stop()
    {
        host = null;
        stopped.Cancel();
    }

    /// <summary>How much of an input report the host gets: the boot protocol knows no wheel.</summary>
    public int WireLength(int length) => IsBootProtocol && bootKind == HidKind.Mouse ? MouseReport.BootSize : length;

    public ValueTask SendAsync(ReadOnlyMemory<byte> report, CancellationToken cancellationToken) =>
        host is { Gone.IsCancellationRequested: false } current ? Write(current, report, cancellationToken) : SendLaterAsync(report, cancellationToken);

    /// <summary>
    /// Sends reports at the set pace, with no other sequence in between. One that a host did not take is sent again, to it or to the next.
    /// </summary>
    /// <param name="sequence">Asked for each report only when it is that report's turn. It may reuse one buffer.</param>
    /// <param name="resting">Gives the report of a keyboard or mouse that is doing nothing but holding what it was told to hold.</param>
    /// <param name="cancellationToken">Ends the sequence, and sends the resting report so that no key stays down.</param>
    public async Task SendAllAsync(IEnumerable<ReadOnlyMemory<byte>> sequence, Func<byte[]>? resting, CancellationToken cancellationToken)
    {
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, stopped.Token);
        await turn.WaitAsync(either.Token).ConfigureAwait(false);
        try
        {
            // This comes first because the first report can depend on the LEDs that a new host sets.
            var current = await FindListenerAsync(either.Token).ConfigureAwait(false);
            using var pace = options.Pace > TimeSpan.Zero ? new PeriodicTimer(options.Pace, options.TimeProvider) : null;
            foreach (var report in sequence)
            {
                for (var taken = false; !taken;)
                {
                    try
                    {
                        await Write(current, report, either.Token).ConfigureAwait(false);
                        taken = true;
                    }
                    catch (Exception failure) when (IsWorthRetrying(failure, either.Token))
                    {
                        await Task.Delay(RetryPause, either.Token).ConfigureAwait(false);
                        current = await FindListenerAsync(either.Token).ConfigureAwait(false);
                    }
                }

                if (pace is not null)
                {
                    await pace.WaitForNextTickAsync(either.Token).ConfigureAwait(false);
                }
            }
        }
        catch (OperationCanceledException) when (resting is not null)
        {
            _ = RestAsync(resting());
            throw;
        }
        finally
        {
            turn.Release();
        }
    }

    public async Task RepeatWhileIdleAsync(CancellationToken selected)
    {
        var buffer = new byte[longest];
        var current = host!;
        while (true)
        {
            try
            {
                await Repeat(current, await Idle.NextAsync(selected).ConfigureAwait(false), buffer, selected).ConfigureAwait(false);
            }
            catch (TransferException)
            {
                // The endpoint's own counters show the error, and the next repeat is due one period later.
            }
        }
    }

    private static bool IsWorthRetrying(Exception failure, CancellationToken cancellationToken) =>
        failure is TransferException || (failure is TransferCanceledException && !cancellationToken.IsCancellationRequested);

    private async ValueTask SendLaterAsync(ReadOnlyMemory<byte> report, CancellationToken cancellationToken)
    {
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, stopped.Token);
        await Write(await FindHostAsync(either.Token).ConfigureAwait(false), report, either.Token).ConfigureAwait(false);
    }

    private async Task RestAsync(byte[] report)
    {
        reports.Store(HidReportType.Input, report);
        if (host is not { IsListening: true } current)
        {
            return;
        }

        for (var sending = Write(current, report, current.Gone).AsTask(); ;)
        {
            await sending.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (sending.Exception?.InnerException is not TransferException)
            {
                return;
            }

            // Another sequence may have begun by then, so what goes again is the latest report.
            await Task.Delay(RetryPause).ConfigureAwait(false);
            sending = Repeat(current, reports.Descriptor.IdOf(report), report, current.Gone).AsTask();
        }
    }

    private async Task<Host> FindHostAsync(CancellationToken cancellationToken)
    {
        while (true)
        {
            Task next;
            lock (gate)
            {
                if (host is { Gone.IsCancellationRequested: false } current)
                {
                    return current;
                }

                next = nextHost.Task;
            }

            await next.WaitAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>Offers a new host a report that changes nothing, to learn when it begins to poll, and then gives it time.</summary>
    private async Task<Host> FindListenerAsync(CancellationToken cancellationToken)
    {
        while (true)
        {
            var current = await FindHostAsync(cancellationToken).ConfigureAwait(false);
            if (current.IsListening)
            {
                return current;
            }

            try
            {
                await Write(current, new byte[longest], cancellationToken).ConfigureAwait(false);
                await Task.Delay(options.Delay, options.TimeProvider, cancellationToken).ConfigureAwait(false);
                current.IsListening = true;
            }
            catch (Exception failure) when (IsWorthRetrying(failure, cancellationToken))
            {
                await Task.Delay(RetryPause, cancellationToken).ConfigureAwait(false);
            }
        }
    }

    // The lock keeps a repeat of an old value from overtaking a new one, which would leave a key down.
    private ValueTask Repeat(Host current, byte id, byte[] buffer, CancellationToken cancellationToken)
    {
        lock (gate)
        {
            reports.Read(HidReportType.Input, id, buffer);
            return Submit(current, buffer.AsMemory(0, reports.Descriptor.GetLength(HidReportType.Input, id)!.Value), cancellationToken);
        }
    }

    private ValueTask Write(Host current, ReadOnlyMemory<byte> report, CancellationToken cancellationToken)
    {
        // The endpoint's handle outlives the period, and a later host may not be listening yet.
        if (current.Gone.IsCancellationRequested || cancellationToken.IsCancellationRequested)
        {
            return ValueTask.FromException(new TransferCanceledException(0, cancellationToken));
        }

        if (bootKind is not null)
        {
            // It does nothing unless the bus is suspended.
            _ = context!.WakeHostAsync(current.Gone).AsTask();
        }

        lock (gate)
        {
            reports.Store(HidReportType.Input, report.Span);
            return Submit(current, report, cancellationToken);
        }
    }

    private ValueTask Submit(Host current, ReadOnlyMemory<byte> report, CancellationToken cancellationToken)
    {
        Idle.OnSent(reports.Descriptor.IdOf(report.Span));
        report = report[..WireLength(report.Length)];

        // Hosts read as much as the longest report, so every other must end in a short packet (HID 1.11 section 8.4).
        if (report.Length >= longest)
        {
            return current.Endpoint.WriteAsync(report, cancellationToken);
        }

        return current.Endpoint.WriteMessageAsync(report.Length % current.PaddedMultiple == 0 ? (byte[])[.. report.Span, 0] : report, cancellationToken);
    }

    /// <summary>One configured period.</summary>
    /// <param name="Endpoint">The way to the host.</param>
    /// <param name="PaddedMultiple">The packet size, if a byte of padding has to stand in for a zero-length packet.</param>
    /// <param name="Gone">Cancelled when the period ends.</param>
    private sealed record Host(InEndpoint Endpoint, int? PaddedMultiple, CancellationToken Gone)
    {
        public bool IsListening { get; set; }
    }
}
