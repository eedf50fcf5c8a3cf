namespace Usbp.Plugins.Cdcef;

/// <summary>The live state of a started driver, and the loops that serve it while the host has the device configured.</summary>
internal sealed class EthernetSession
{
    private const string PausedKey = "cdcef.paused";

    private readonly IEthernetBackend backend;
    private readonly DriverContext context;
    private readonly Framing framing;
    private readonly FrameQueue queue;
    private readonly FrameSender sender;
    private readonly FrameReceiver receiver;
    private readonly LinkNotifier notifier = new();

    /// <summary>Whether frames were flowing when a handover stopped the loops, so that the next ones carry on where those left off.</summary>
    private volatile bool paused;

    public EthernetSession(EthernetLayout layout, IEthernetBackend backend, DriverContext context)
    {
        (this.backend, this.context) = (backend, context);
        var counters = new FrameCounters(context);
        var filter = new PacketFilter(layout.Addresses.Host);
        framing = layout.Mode == EthernetMode.Ncm ? new NcmFraming() : new EcmFraming(layout.SendsZeroLengthPackets);
        queue = new FrameQueue(framing);
        sender = new FrameSender(queue, framing, counters);
        receiver = new FrameReceiver(framing, queue, filter, backend, counters);
        Requests = new ClassRequests(filter, layout.MulticastFilters, framing as NcmFraming);
        Link = new EthernetLink(layout.Addresses, queue, filter, notifier, counters, context.Logger);
        context.SetProperty(EthernetSettings.HostMac, layout.Addresses.Host.ToString());
        context.SetProperty(EthernetSettings.DeviceMac, layout.Addresses.Device.ToString());
    }

    public EthernetLink Link { get; }

    public ClassRequests Requests { get; }

    public Task RunAsync(EthernetLayout layout, CancellationToken deconfigured)
    {
        if (!context.IsResuming)
        {
            Requests.Reset();
            notifier.Reset();
            EndPause();
        }

        var pause = context.PauseRequested;
        return TogetherAsync(
            token => layout.Notifications is { } endpoint
                ? notifier.RunAsync(endpoint, layout.Control.Number, context.Speed, token)
                : Task.Delay(Timeout.Infinite, token),
            token => layout.Data.WhileSelectedAsync(MoveFramesAsync, token),
            pause);

        async Task MoveFramesAsync(CancellationToken selected)
        {
            framing.PacketSize = layout.ToHost.MaxPacketSize;
            if (!paused)
            {
                receiver.Reset();
                queue.Open();
            }

            // A back end that has just taken over is told too. It knows before the host hears that the link is up.
            backend.OnHostChanged(present: true);
            if (!Interlocked.Exchange(ref paused, false))
            {
                notifier.Announce();
            }

            try
            {
                await TogetherAsync(token => sender.RunAsync(layout.ToHost, token), token => receiver.RunAsync(layout.FromHost, token), selected)
                    .ConfigureAwait(false);
            }
            finally
            {
                paused = pause.IsCancellationRequested && !deconfigured.IsCancellationRequested && layout.Data.IsSelected;
                if (!paused)
                {
                    Disconnect();
                }
            }
        }
    }

    public void OnDataSettingSelected(int selected, int active)
    {
        EndPause();

        // Setting 0 puts the function back as it was after a reset (ECM 1.2 section 3.3, NCM 1.0 section 7.2).
        if (selected == 0)
        {
            Requests.Reset();
        }

        // Where setting 0 carries the data its transfers go on, but the host's driver has begun anew and knows nothing of the link.
        if (active == 0)
        {
            notifier.Announce();
        }
    }

    public void Close() => queue.Close();

    public void Save(HandoverState state)
    {
        state.Set(PausedKey, paused);
        Requests.Save(state);
        notifier.Save(state);
        receiver.Save(state);
        queue.Save(state);
    }

    public void Load(HandoverState state)
    {
        paused = state.Get<bool>(PausedKey);
        Requests.Load(state);
        notifier.Load(state);
        receiver.Load(state);
        queue.Load(state);
    }

    /// <summary>Runs two loops until either ends, then stops the other. A fault is reported in preference to a cancellation.</summary>
    private static async Task TogetherAsync(Func<CancellationToken, Task> first, Func<CancellationToken, Task> second, CancellationToken cancellationToken)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        Task[] loops = [first(stop.Token), second(stop.Token)];
        await Task.WhenAny(loops).ConfigureAwait(false);
        await stop.CancelAsync().ConfigureAwait(false);
        await Task.WhenAll(loops).ConfigureAwait(false);
    }

    private void EndPause()
    {
        if (paused)
        {
            paused = false;
            Disconnect();
        }
    }

    private void Disconnect()
    {
        queue.Close();
        backend.OnHostChanged(present: false);
    }
}
