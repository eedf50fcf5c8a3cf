using Microsoft.Extensions.Logging;

namespace Usbp.Controllers;

/// <summary>One period with the pull-up on: the thread that reads endpoint 0, and the endpoints that were opened.</summary>
internal abstract class GadgetSession : IDisposable
{
    /// <summary>Both interfaces report events of this size: a setup packet, a type and padding.</summary>
    protected const int EventLength = 12;

    private static readonly TimeSpan AnswerTime = TimeSpan.FromSeconds(1);

    private readonly Doorbell bell = new();
    private readonly List<KernelEndpoint> endpoints = [];
    private readonly Thread reader;
    private volatile bool stopping;
    private BusMessage? pending;

    protected GadgetSession(Udc udc, ControllerListener device, ILogger logger, int longestData)
    {
        (Udc, Logger) = (udc, logger);
        Relay = new BusRelay(device, logger, longestData, bell);
        reader = new Thread(Read) { IsBackground = true, Name = "usbp-ep0" };
    }

    protected Udc Udc { get; }

    protected ILogger Logger { get; }

    protected BusRelay Relay { get; }

    protected bool IsStopping => stopping;

    /// <summary>Whether the engine has a request that the host is waiting on.</summary>
    protected bool IsAwaitingAnswer => pending is not null;

    /// <summary>The file that becomes readable when there is something for <see cref="OnReady"/>.</summary>
    protected abstract int WatchedFile { get; }

    /// <summary>Whether the kernel answers SET_CONFIGURATION without passing it on.</summary>
    protected virtual bool CanDeconfigureUnseen => false;

    /// <summary>Turns the pull-up on. The session is disposed whether or not this succeeds.</summary>
    public abstract void Connect(DeviceDescriptors descriptors);

    public ControllerEndpoint OpenEndpoint(EndpointConfiguration configuration)
    {
        lock (endpoints)
        {
            var epoch = Relay.DeliveredEpoch;
            var file = stopping || epoch != Relay.Epoch ? null : OpenFile(configuration);

            // Without scatter-gather the kernel copies a request into contiguous pages, and only up to 32 KiB are sure to be found.
            var longest = Relay.Speed == UsbSpeed.Super ? 256 << 10 : 32 << 10;
            var pieceLength = longest - (longest % Math.Max(configuration.MaxPacketSize, 1));
            var endpoint = new KernelEndpoint(file, configuration.Address.Direction, pieceLength, () => epoch == Relay.Epoch);
            endpoints.RemoveAll(other => other.IsDetached);
            endpoints.Add(endpoint);
            return endpoint;
        }
    }

    public virtual ValueTask<bool> WakeHostAsync(CancellationToken cancellationToken) => new(false);

    public void Dispose()
    {
        Relay.Stop(AnswerTime);
        stopping = true;
        bell.Ring();
        try
        {
            ReleaseReader();
        }
        finally
        {
            if (reader.IsAlive)
            {
                reader.Join();
            }

            Relay.Dispose();
            lock (endpoints)
            {
                endpoints.ForEach(endpoint => endpoint.Detach());
            }

            Close();
            bell.Dispose();
        }
    }

    protected void StartReading() => reader.Start();

    protected void WakeReader() => bell.Ring();

    /// <summary>Enables an endpoint, or returns null if the host has just taken it away.</summary>
    protected abstract EndpointFile? OpenFile(EndpointConfiguration configuration);

    /// <summary>Runs first on the reader's thread.</summary>
    protected virtual void OnReaderStarted()
    {
    }

    /// <summary>Handles the <see cref="PollEntry"/> states of <see cref="WatchedFile"/>, which are none after <see cref="WakeReader"/>.</summary>
    protected abstract void OnReady(short ready);

    /// <summary>Gives the kernel the engine's answer, and says whether the host got it.</summary>
    protected abstract bool SendAnswer(SetupPacket setup, ReadOnlySpan<byte> reply, bool stall);

    /// <summary>Ends any wait of the reader's in the kernel.</summary>
    protected virtual void ReleaseReader()
    {
    }

    /// <summary>Closes the files, which leaves the pull-up off.</summary>
    protected abstract void Close();

    protected void AwaitAnswer(SetupPacket setup) => pending = Relay.PostRequest(setup);

    protected void AbandonRequest()
    {
        if (pending is { } request)
        {
            pending = null;
            request.Abort();
            Relay.End(request, acknowledged: false);
        }
    }

    /// <summary>Reports that the endpoints are gone. Neither interface says why, but the controller's state does.</summary>
    protected void PostEndpointsLost()
    {
        // The controller sets its state just after it has told its gadget driver.
        const int StateDelayMilliseconds = 2;
        Relay.BeginEpoch();
        Thread.Sleep(StateDelayMilliseconds);
        switch (Udc.State, Udc.Speed)
        {
            case ("addressed", { } speed) when speed == Relay.Speed && CanDeconfigureUnseen:
                Relay.PostStandard(StandardRequest.SetConfiguration, 0);
                break;
            case ("default" or "addressed", { } speed):
                Relay.PostReset(speed);
                break;
            default:
                Relay.PostDisconnected();
                break;
        }
    }

    private void Read()
    {
        OnReaderStarted();
        Span<PollEntry> files = stackalloc PollEntry[2];
        while (!stopping)
        {
            (files[0], files[1]) = (new(WatchedFile), new(bell.Descriptor));
            PollEntry.Wait(files, Timeout.Infinite);
            OnReady(files[0].Ready);
            if (files[1].Ready != 0)
            {
                bell.Clear();
                OnReady(0);
            }

            if (pending is { Answer: { } answer } request)
            {
                pending = null;
                var stall = answer == ControllerListener.Stall;
                var reply = stall || request.Setup.Direction == UsbDirection.Out ? [] : request.Data.AsSpan(0, answer);
                Relay.End(request, SendAnswer(request.Setup, reply, stall));
            }
        }

        AbandonRequest();
    }
}
