namespace Usbp.Serial;

/// <summary>One end of a serial line: a stream of bytes with line settings and modem signals.</summary>
/// <remarks>
/// <para>
/// Each direction has a bounded queue. A full queue makes its writer wait, so no byte is dropped. One read and one write can be in
/// progress at a time, and a cancelled read takes nothing. A line has no end of stream: a read or write that cannot go on throws
/// <see cref="IOException"/> once the line has failed, and <see cref="ObjectDisposedException"/> once it is disposed.
/// </para>
/// <para>
/// A back end derives from this class, moves bytes with <see cref="TakeAsync"/> and <see cref="DeliverAsync"/>, and overrides the
/// <c>Apply</c> methods that mean something to it. Events are raised on the thread that caused them, so keep handlers short.
/// </para>
/// </remarks>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Naming", "CA1710", Justification = "A line is more than its stream of bytes.")]
public abstract partial class SerialLine : Stream
{
    private readonly Lock gate = new();
    private readonly QueueCall taking;
    private readonly QueueCall delivering;
    private volatile LineSettings settings = new();
    private bool pausedByXoff;

    /// <summary>Makes a line at 9600 8N1 with every signal off.</summary>
    /// <param name="queueSize">The bytes that each direction holds, at least 2048. The memory is taken on first use.</param>
    protected SerialLine(int queueSize = 64 * 1024)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(queueSize, 2048);
        (Received, Outgoing) = (new ByteQueue(queueSize), new ByteQueue(queueSize));
        (reading, writing) = (QueueCall.Reading(Received), QueueCall.Writing(Outgoing));
        (taking, delivering) = (QueueCall.Reading(Outgoing), QueueCall.Writing(Received));
    }

    /// <summary>Raised when <see cref="Settings"/>, <see cref="Outputs"/>, <see cref="Inputs"/> or <see cref="IsSendingBreak"/> has changed.</summary>
    public event EventHandler? Changed;

    /// <summary>Raised when a break or a damaged character arrives.</summary>
    public event EventHandler<LineErrors>? ErrorReceived;

    /// <summary>What a person would call the line, such as the path of its terminal.</summary>
    public virtual string Name => GetType().Name;

    /// <summary>The settings in force.</summary>
    public LineSettings Settings => settings;

    /// <summary>The signals that this end drives.</summary>
    public ModemOutputs Outputs { get; private set; }

    /// <summary>The signals that this end senses.</summary>
    public ModemInputs Inputs { get; private set; }

    /// <summary>Whether this end holds the line in a break.</summary>
    public bool IsSendingBreak { get; private set; }

    /// <summary>How many bytes a read would return at once.</summary>
    public int BytesToRead => Received.Count;

    /// <summary>How many written bytes have not left this end yet.</summary>
    public virtual int BytesToWrite => Outgoing.Count;

    internal ByteQueue Received { get; }

    internal ByteQueue Outgoing { get; }

    /// <summary>Changes the settings. They apply to bytes that are still queued, so flush first.</summary>
    /// <exception cref="NotSupportedException">This line cannot have these settings.</exception>
    public async ValueTask ConfigureAsync(LineSettings settings, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(settings);
        await ApplySettingsAsync(settings, cancellationToken).ConfigureAwait(false);
        ReportSettings(settings);
    }

    /// <summary>Turns on the signals in <paramref name="outputs"/>, and turns off the others.</summary>
    public async ValueTask SetOutputsAsync(ModemOutputs outputs, CancellationToken cancellationToken = default)
    {
        outputs &= ModemOutputs.Dtr | ModemOutputs.Rts;
        await ApplyOutputsAsync(outputs, cancellationToken).ConfigureAwait(false);
        var changed = Outputs != outputs;
        Outputs = outputs;
        Announce(changed);
    }

    /// <summary>Begins or ends a break.</summary>
    public async ValueTask SetBreakAsync(bool on, CancellationToken cancellationToken = default)
    {
        await ApplyBreakAsync(on, cancellationToken).ConfigureAwait(false);
        var changed = IsSendingBreak != on;
        IsSendingBreak = on;
        Announce(changed);
    }

    /// <summary>Discards the bytes that are waiting in <paramref name="directions"/>.</summary>
    public async ValueTask PurgeAsync(LineDirections directions, CancellationToken cancellationToken = default)
    {
        // Outgoing bytes go first, or a loopback would refill the other queue from them.
        if (directions.HasFlag(LineDirections.Transmit))
        {
            Outgoing.Clear();
        }

        await ApplyPurgeAsync(directions, cancellationToken).ConfigureAwait(false);
        if (directions.HasFlag(LineDirections.Receive))
        {
            Received.Clear();
        }
    }

    /// <summary>Queues as many received bytes as fit, and returns how many that was.</summary>
    internal int Deliver(ReadOnlySpan<byte> data)
    {
        data = data[..Math.Min(data.Length, Received.Room)];
        WatchForXoff(data);
        return Received.Write(data);
    }

    /// <summary>Puts settings into effect, or throws <see cref="NotSupportedException"/> to refuse them.</summary>
    protected virtual ValueTask ApplySettingsAsync(LineSettings settings, CancellationToken cancellationToken) => default;

    /// <summary>Drives DTR and RTS.</summary>
    protected virtual ValueTask ApplyOutputsAsync(ModemOutputs outputs, CancellationToken cancellationToken) => default;

    /// <summary>Begins or ends a break.</summary>
    protected virtual ValueTask ApplyBreakAsync(bool on, CancellationToken cancellationToken) => default;

    /// <summary>Discards what the back end holds beyond the line's own queues.</summary>
    protected virtual ValueTask ApplyPurgeAsync(LineDirections directions, CancellationToken cancellationToken) => default;

    /// <summary>Whether the back end obeys this kind of flow control itself. If not, <see cref="TakeAsync"/> does.</summary>
    protected virtual bool HandlesFlowControl(LineFlowControl flowControl) => false;

    /// <summary>Waits for written bytes, and takes as many as fit for the back end to send.</summary>
    protected ValueTask<int> TakeAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) => taking.ReadAsync(buffer, cancellationToken);

    /// <summary>Passes on bytes that the back end received, and waits while their queue is full.</summary>
    protected ValueTask DeliverAsync(ReadOnlyMemory<byte> data, CancellationToken cancellationToken = default)
    {
        WatchForXoff(data.Span);
        return delivering.WriteAsync(data, cancellationToken);
    }

    /// <summary>Records settings that the other end chose.</summary>
    protected void ReportSettings(LineSettings settings)
    {
        ArgumentNullException.ThrowIfNull(settings);
        var changed = this.settings != settings;
        this.settings = settings;
        UpdateFlow();
        Announce(changed);
    }

    /// <summary>Records the signals that the back end senses.</summary>
    protected void ReportInputs(ModemInputs inputs)
    {
        if (Inputs != inputs)
        {
            Inputs = inputs;
            UpdateFlow();
            Announce(changed: true);
        }
    }

    /// <summary>Raises <see cref="ErrorReceived"/>, unless <paramref name="errors"/> is none.</summary>
    protected void ReportErrors(LineErrors errors)
    {
        if (errors != LineErrors.None)
        {
            ErrorReceived?.Invoke(this, errors);
        }
    }

    /// <summary>Ends the line. What has been received can still be read; then reads and writes throw with <paramref name="message"/>.</summary>
    protected void ReportFailure(string message)
    {
        ArgumentNullException.ThrowIfNull(message);
        ReportInputs(ModemInputs.None);
        Outgoing.Close(message);
        Received.Close(message);
    }

    private void Announce(bool changed)
    {
        if (changed)
        {
            Changed?.Invoke(this, EventArgs.Empty);
        }
    }

    private void WatchForXoff(ReadOnlySpan<byte> data)
    {
        if (settings is { FlowControl: LineFlowControl.XonXoff } now && data.LastIndexOfAny(now.XonCharacter, now.XoffCharacter) is >= 0 and var last)
        {
            UpdateFlow(xoff: data[last] != now.XonCharacter);
        }
    }

    private void UpdateFlow(bool? xoff = null)
    {
        lock (gate)
        {
            var flow = settings.FlowControl;
            pausedByXoff = flow == LineFlowControl.XonXoff && (xoff ?? pausedByXoff);
            Outgoing.IsHeld = !HandlesFlowControl(flow) && flow switch
            {
                LineFlowControl.RtsCts => !Inputs.HasFlag(ModemInputs.Cts),
                LineFlowControl.DtrDsr => !Inputs.HasFlag(ModemInputs.Dsr),
                _ => pausedByXoff,
            };
        }

        Outgoing.WakeReader();
    }
}
