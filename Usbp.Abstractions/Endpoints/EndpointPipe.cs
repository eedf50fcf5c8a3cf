namespace Usbp;

/// <summary>
/// An enabled endpoint, between a driver's handle and the controller: it pools transfers and holds the halt state.
/// It refers to no driver, so a handover can pass it from one to the next.
/// </summary>
internal sealed class EndpointPipe(
    ControllerEndpoint endpoint, EndpointConfiguration configuration, ControllerCapabilities controller, EndpointCounters counters)
{
    private readonly Lock gate = new();
    private readonly Stack<PipeTransfer> spares = new();
    private readonly List<PipeTransfer> made = [];
    private PipeTransfer? spare;
    private volatile HaltState halt;
    private TaskCompletionSource? haltCleared;
    private bool closed;

    public ControllerEndpoint Endpoint { get; } = endpoint;

    public EndpointConfiguration Configuration { get; } = configuration;

    public EndpointCounters Counters { get; } = counters;

    /// <summary>A token that is cancelled only when all transfers are cancelled as well, so transfers need not register with it.</summary>
    public CancellationToken Lifetime { get; set; }

    /// <summary>What the host is told, if it is the engine that gets asked.</summary>
    public bool IsStalling => halt != HaltState.None;

    /// <summary>What the driver is told. A halt whose clearing would go unseen must not be waited for.</summary>
    public bool IsHalted => IsStalling && !controller.HidesHalts;

    public HaltState HaltState => halt;

    public bool IsClosed => Volatile.Read(ref closed);

    /// <summary>Called with the pipe's lock held each time that the halt state is set, so that a userland client can be told.</summary>
    public Action? HaltChanged { get; set; }

    public bool CanCarry(int length) =>
        Configuration is not { Type: TransferType.Isochronous, Address.Direction: UsbDirection.In } || length <= Configuration.BytesPerInterval;

    /// <summary>Whether it takes a zero-length packet to show the host where a message of this length ends, and one can be sent.</summary>
    public bool NeedsZeroLengthPacket(int length) =>
        length > 0 && length % Configuration.MaxPacketSize == 0 && Configuration.Type != TransferType.Isochronous && controller.SupportsZeroLengthPackets;

    public PipeTransfer Submit(Memory<byte> buffer, bool terminate, CancellationToken cancellationToken)
    {
        if (!CanCarry(buffer.Length))
        {
            throw new ArgumentException($"An isochronous write is one interval's data: at most {Configuration.BytesPerInterval} bytes here.", nameof(buffer));
        }

        var transfer = Interlocked.Exchange(ref spare, null) ?? RentSlowly();
        transfer.Start(buffer, terminate && NeedsZeroLengthPacket(buffer.Length), cancellationToken);
        return transfer;
    }

    public void Return(PipeTransfer transfer)
    {
        if (Interlocked.CompareExchange(ref spare, transfer, null) is not null)
        {
            lock (spares)
            {
                spares.Push(transfer);
            }
        }
    }

    /// <summary>Cancels whatever a driver left queued, and keeps the endpoint enabled for the next.</summary>
    public void CancelAll()
    {
        PipeTransfer[] transfers;
        lock (spares)
        {
            transfers = [.. made];
        }

        Array.ForEach(transfers, Endpoint.Cancel);
    }

    public void Halt(HaltState state)
    {
        lock (gate)
        {
            if (controller.SupportsStall && Configuration.Type != TransferType.Isochronous && halt != HaltState.Wedged)
            {
                SetHalt(controller.SupportsWedge ? state : HaltState.Halted);
            }
        }
    }

    public void Unwedge()
    {
        lock (gate)
        {
            if (halt == HaltState.Wedged)
            {
                SetHalt(HaltState.Halted);
            }
        }
    }

    /// <summary>Clears a halt, which also resets the data toggle. Only <paramref name="force"/> clears a wedge.</summary>
    public void ClearHalt(bool force)
    {
        lock (gate)
        {
            if (force || halt != HaltState.Wedged)
            {
                SetHalt(HaltState.None);
                haltCleared?.TrySetResult();
                haltCleared = null;
            }
        }
    }

    /// <summary>Takes on the state of the real endpoint, which another process holds, without setting it there again.</summary>
    /// <param name="state">What that process reported.</param>
    /// <param name="accept">Asked with the pipe's lock held whether the report is still news.</param>
    public void Mirror(HaltState state, Func<bool> accept)
    {
        lock (gate)
        {
            if (accept() && (halt = state) == HaltState.None)
            {
                haltCleared?.TrySetResult();
                haltCleared = null;
            }
        }
    }

    public Task WaitForHaltClearedAsync(CancellationToken cancellationToken)
    {
        lock (gate)
        {
            if (closed)
            {
                return Task.FromException(new TransferCanceledException(0, cancellationToken));
            }

            return IsHalted
                ? (haltCleared ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task.WaitAsync(cancellationToken)
                : Task.CompletedTask;
        }
    }

    /// <summary>Disables the endpoint and cancels its transfers. No driver code runs on the calling thread.</summary>
    public void Close()
    {
        lock (gate)
        {
            if (closed)
            {
                return;
            }

            closed = true;
            haltCleared?.TrySetCanceled();
        }

        Endpoint.Dispose();
    }

    private void SetHalt(HaltState state)
    {
        if (!closed)
        {
            halt = state;
            Endpoint.SetHalt(state);
            HaltChanged?.Invoke();
        }
    }

    private PipeTransfer RentSlowly()
    {
        lock (spares)
        {
            if (!spares.TryPop(out var transfer))
            {
                made.Add(transfer = new PipeTransfer(this));
            }

            return transfer;
        }
    }
}
