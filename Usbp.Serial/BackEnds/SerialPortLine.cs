using System.Runtime.CompilerServices;

namespace Usbp.Serial;

/// <summary>A line that is one of the machine's serial ports. Settings, signals and breaks reach the hardware. It needs Linux.</summary>
public sealed class SerialPortLine : SerialLine
{
    // Small, since a UART takes a long time to send what is queued.
    private const int QueueSize = 4096;

    // About the most by which two UARTs can differ and still understand each other.
    private const double RateTolerance = 0.05;

    // The kernel's wait for a signal change cannot be cancelled, so the signals are sampled.
    private static readonly TimeSpan SampleTime = TimeSpan.FromMilliseconds(50);

    private readonly Terminal terminal;
    private readonly TerminalPump? pump;
    private readonly bool hasSignals;

    private SerialPortLine(string path)
        : base(QueueSize)
    {
        terminal = Terminal.Open(path, "serial port");
        try
        {
            var attributes = terminal.Attributes;
            if (Libc.Flock(terminal.Handle, Libc.LockExclusiveOrFail) < 0 && Libc.LastError == Libc.WouldBlock)
            {
                throw new ResourceBusyException($"The serial port '{path}' is in use by another driver or program.");
            }

            attributes.MakeRaw();
            attributes.DropBreaks();
            Apply(attributes, Settings);
            var signals = default(Signals);
            hasSignals = terminal.TryControl(TerminalRequest.GetSignals, ref signals);
            Drive(ModemOutputs.None);
            pump = new TerminalPump(this, terminal, ReportFailure);
        }
        catch
        {
            terminal.Dispose();
            throw;
        }

        if (hasSignals)
        {
            _ = SampleAsync();
        }
        else
        {
            ReportInputs(ModemInputs.Cts | ModemInputs.Dsr | ModemInputs.Dcd);
        }

        pump.Start();
    }

    [Flags]
    private enum Signals
    {
        Dtr = 0x002,
        Rts = 0x004,
        Cts = 0x020,
        Dcd = 0x040,
        Ring = 0x080,
        Dsr = 0x100,
    }

    /// <inheritdoc/>
    public override string Name => terminal.Path;

    /// <inheritdoc/>
    public override int BytesToWrite
    {
        get
        {
            var (queued, inKernel) = (base.BytesToWrite, 0);
            return CanWrite && terminal.TryControl(TerminalRequest.CountUnsent, ref inKernel) ? queued + inKernel : queued;
        }
    }

    /// <summary>Opens and locks a port, such as <c>/dev/ttyS1</c>, at 9600 8N1 with DTR and RTS off.</summary>
    /// <exception cref="ResourceBusyException">Someone else has locked the port.</exception>
    /// <exception cref="UsbpException">It cannot be opened, or is not a serial port.</exception>
    public static SerialPortLine Open(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        try
        {
            return new SerialPortLine(path);
        }
        catch (IOException failure)
        {
            throw new UsbpException($"'{path}' is not a working serial port: {failure.Message}.", failure);
        }
    }

    /// <inheritdoc/>
    protected override bool HandlesFlowControl(LineFlowControl flowControl) => flowControl != LineFlowControl.DtrDsr;

    /// <inheritdoc/>
    protected override ValueTask ApplySettingsAsync(LineSettings settings, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(settings);
        var before = terminal.Attributes;
        Apply(before, settings.DataBits <= 8 ? settings : throw new NotSupportedException("A serial port has at most 8 data bits."));

        // Linux reports success for a rate that the port cannot make, and runs it at another. A terminal with no signals may have no rate at all.
        if (hasSignals && settings.BaudRate != Settings.BaudRate
            && Math.Abs(terminal.Attributes.BaudRate - settings.BaudRate) > settings.BaudRate * RateTolerance)
        {
            terminal.Attributes = before;
            throw new NotSupportedException($"'{Name}' cannot run at {settings.BaudRate} baud.");
        }

        return default;
    }

    /// <inheritdoc/>
    protected override ValueTask ApplyOutputsAsync(ModemOutputs outputs, CancellationToken cancellationToken)
    {
        Drive(outputs);
        return default;
    }

    /// <inheritdoc/>
    protected override ValueTask ApplyBreakAsync(bool on, CancellationToken cancellationToken)
    {
        // FTDI hosts restate the break with every format, and a port that cannot break must not fail those.
        if (on != IsSendingBreak && !terminal.TryControl(on ? TerminalRequest.BeginBreak : TerminalRequest.EndBreak))
        {
            throw new IOException($"'{Name}' cannot send a break: {Libc.LastMessage}.");
        }

        return default;
    }

    /// <inheritdoc/>
    protected override ValueTask ApplyPurgeAsync(LineDirections directions, CancellationToken cancellationToken)
    {
        terminal.Purge(directions);
        return default;
    }

    /// <inheritdoc/>
    protected override void Dispose(bool disposing)
    {
        var closes = disposing && CanWrite;
        var unsent = BytesToWrite > 0;
        base.Dispose(disposing);
        if (closes)
        {
            pump?.Dispose();

            // Closing would wait up to 30 s for bytes that flow control holds back.
            terminal.Purge(unsent ? LineDirections.Transmit : LineDirections.None);

            // A child process that is being started shares the lock until it runs its program.
            Libc.Flock(terminal.Handle, Libc.Unlock);
            terminal.Dispose();
        }
    }

    private void Apply(Termios attributes, LineSettings settings)
    {
        attributes.SetFormat(settings);
        attributes.SetFlowControl(settings);
        terminal.Attributes = attributes;
    }

    private void Drive(ModemOutputs outputs)
    {
        if (hasSignals)
        {
            var signals = default(Signals);
            terminal.Control(TerminalRequest.GetSignals, ref signals);
            signals &= ~(Signals.Dtr | Signals.Rts);
            signals |= (outputs.HasFlag(ModemOutputs.Dtr) ? Signals.Dtr : 0) | (outputs.HasFlag(ModemOutputs.Rts) ? Signals.Rts : 0);
            terminal.Control(TerminalRequest.SetSignals, ref signals);
        }
    }

    private async Task SampleAsync()
    {
        using var timer = new PeriodicTimer(SampleTime);
        var (signals, before, now) = (default(Signals), default(Counters), default(Counters));
        try
        {
            terminal.TryControl(TerminalRequest.GetCounters, ref before);
            while (terminal.TryControl(TerminalRequest.GetSignals, ref signals))
            {
                ReportInputs((signals.HasFlag(Signals.Cts) ? ModemInputs.Cts : 0) | (signals.HasFlag(Signals.Dsr) ? ModemInputs.Dsr : 0)
                    | (signals.HasFlag(Signals.Ring) ? ModemInputs.Ring : 0) | (signals.HasFlag(Signals.Dcd) ? ModemInputs.Dcd : 0));
                if (terminal.TryControl(TerminalRequest.GetCounters, ref now))
                {
                    ReportErrors(now.ErrorsSince(before));
                    before = now;
                }

                await timer.WaitForNextTickAsync(Closing).ConfigureAwait(false);
            }
        }
        catch (Exception ended) when (ended is ObjectDisposedException or OperationCanceledException)
        {
            // The line was disposed.
        }
    }

    /// <summary><c>struct serial_icounter_struct</c>.</summary>
    [InlineArray(20)]
    private struct Counters
    {
        private const int Framing = 6;
        private const int Overrun = 7;
        private const int Parity = 8;
        private const int Break = 9;
        private const int BufferOverrun = 10;

        private int first;

        public readonly LineErrors ErrorsSince(Counters before) =>
            (this[Framing] != before[Framing] ? LineErrors.Framing : 0)
            | (this[Overrun] != before[Overrun] || this[BufferOverrun] != before[BufferOverrun] ? LineErrors.Overrun : 0)
            | (this[Parity] != before[Parity] ? LineErrors.Parity : 0)
            | (this[Break] != before[Break] ? LineErrors.Break : 0);
    }
}
