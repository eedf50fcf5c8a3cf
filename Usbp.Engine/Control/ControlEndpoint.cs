namespace Usbp.Engine;

/// <summary>Endpoint 0: takes one request at a time, and answers it or passes it to its owner.</summary>
internal sealed class ControlEndpoint(BusState bus, Lock gate, DeviceServices services) : IDisposable
{
    /// <summary>How long other requests wait for a driver's action after a status stage, so that a stuck one cannot hold them up.</summary>
    private static readonly TimeSpan StatusActionTime = TimeSpan.FromSeconds(1);

    private ControlCall? call;
    private SetupPacket current;
    private DriverHost? owner;
    private DriverHost? actingAfterStatus;
    private Task hold = Task.CompletedTask;

    public long Requests { get; private set; }

    public long Stalls { get; private set; }

    public void HoldUntil(Task change)
    {
        lock (gate)
        {
            hold = hold.IsCompleted ? change : Task.WhenAll(hold, change);
        }
    }

    public ValueTask<int> HandleAsync(SetupPacket setup, Memory<byte> data, CancellationToken aborted)
    {
        lock (gate)
        {
            (current, owner) = (setup, null);
            if (!hold.IsCompleted)
            {
                return RetryAsync(hold, setup, data, aborted);
            }

            if (!bus.HasHost || bus.Store is not { } store)
            {
                return new(ControllerListener.Stall);
            }

            if (setup.Kind == RequestKind.Vendor && store.GetVendorReply(setup) is { } platformDescriptor)
            {
                return new(StandardRequests.Reply(platformDescriptor, data.Span));
            }

            var route = RequestRouter.Find(bus, setup);
            if (actingAfterStatus is { } acting && acting != route?.Seat.Host)
            {
                // The driver's own requests are behind its action already; anything else has to wait for it.
                actingAfterStatus = null;
                return RetryAsync(acting.Queue.FlushAsync().WaitAsync(StatusActionTime, services.Time, aborted), setup, data, aborted);
            }

            if (route is not var (seat, handle, endpoint))
            {
                return new(setup.Kind == RequestKind.Standard ? StandardRequests.Answer(bus, setup, data.Span) : ControllerListener.Stall);
            }

            if (seat.Vacancy is { } vacancy)
            {
                return RetryAsync(vacancy, setup, data, aborted);
            }

            owner = seat.Host;
            return seat.Run is { IsFaulted: true }
                ? new(ControllerListener.Stall)
                : (call ??= new ControlCall(services)).Begin(owner, setup, data, handle, endpoint, aborted);
        }
    }

    public void End(bool acknowledged)
    {
        lock (gate)
        {
            Requests++;
            Stalls += acknowledged ? 0 : 1;
            services.Logger.ControlRequest(current, acknowledged ? "answered" : "stalled", owner?.Name ?? "the engine");
            if (acknowledged && owner is not null && call?.StatusAction is { } action)
            {
                actingAfterStatus = owner;
                owner.Queue.Post("finish a control request", action);
            }

            owner = null;
            call?.StatusAction = null;
            call = call is { IsSpent: true } ? null : call;
        }
    }

    /// <summary>Stalls the request that a driver is working on, because its host is gone.</summary>
    public void Abort() => call?.GiveUp();

    /// <summary>Lets go of a driver that may be about to unload.</summary>
    public void Forget() => actingAfterStatus = null;

    public void Dispose() => call?.Dispose();

    private async ValueTask<int> RetryAsync(Task obstacle, SetupPacket setup, Memory<byte> data, CancellationToken aborted)
    {
        await obstacle.WaitAsync(aborted).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ForceYielding);
        return aborted.IsCancellationRequested ? ControllerListener.Stall : await HandleAsync(setup, data, aborted);
    }
}
