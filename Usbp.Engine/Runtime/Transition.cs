namespace Usbp.Engine;

/// <summary>
/// Takes a live device from one setup to the next. All that can fail is tried before the host is disturbed, and each step
/// leaves a way to undo it. Stopping the drivers that leave is up to the caller, since that cannot always be undone.
/// </summary>
/// <param name="before">The setup in force.</param>
/// <param name="seatedBefore">Its selected drivers, highest priority first.</param>
/// <param name="after">The setup to put in force.</param>
/// <param name="bus">The live bus.</param>
/// <param name="services">The device's controller and log.</param>
internal sealed class Transition(DeviceSetup before, List<DriverHost> seatedBefore, DeviceSetup after, BusSession bus, DeviceServices services)
{
    private readonly Stack<Func<Task>> undo = new();
    private readonly List<DriverHost> leaving = [.. before.Hosts.Except(after.Hosts)];

    /// <summary>For each driver that takes over, the one that hands over to it.</summary>
    private readonly Dictionary<DriverHost, DriverHost> predecessors = [];

    /// <summary>The drivers that can start only once those that leave have stopped.</summary>
    private readonly List<DriverHost> deferred = [];
    private bool disconnected;

    public Reenumeration Reenumeration { get; init; }

    public DriverHost? Redescribed { get; init; }

    /// <summary>After a failure, the driver whose start it was, if any.</summary>
    public DriverHost? FailedToStart { get; private set; }

    /// <param name="restoreNames">Gives the drivers back the names that they have in the setup in force.</param>
    /// <param name="cancellationToken">Gives up while drivers start.</param>
    public async Task RunAsync(Action restoreNames, CancellationToken cancellationToken)
    {
        try
        {
            Identify(after);
            FindHandovers();
            await StartArrivalsAsync(cancellationToken);
            await HandOverAsync();
            await StartDeferredAsync(cancellationToken);
            await CommitAsync();
        }
        catch
        {
            restoreNames();
            await UndoAsync();
            throw;
        }
    }

    private static void Identify(DeviceSetup setup)
    {
        foreach (var host in setup.Hosts)
        {
            host.SetIdentity(setup.Layout.Plan.Identity);
        }
    }

    private void FindHandovers()
    {
        foreach (var arrival in after.Hosts.Except(before.Hosts))
        {
            if (arrival.Description?.HandoverKey is { } key
                && leaving.Find(host => string.Equals(host.Name, arrival.Name, StringComparison.OrdinalIgnoreCase)) is { IsStarted: true, IsAbandoned: false } old
                && old.Description?.HandoverKey == key)
            {
                predecessors[arrival] = old;
            }
        }
    }

    private async Task StartArrivalsAsync(CancellationToken cancellationToken)
    {
        foreach (var host in after.Selected.Where(host => !host.IsStarted && !predecessors.ContainsKey(host)))
        {
            try
            {
                await StartAsync(host, cancellationToken);
            }
            catch (ResourceBusyException) when (leaving.Except(predecessors.Values).Any(old => old.IsStarted))
            {
                deferred.Add(host);
                FailedToStart = null;
            }
        }
    }

    private async Task StartAsync(DriverHost host, CancellationToken cancellationToken)
    {
        FailedToStart = host;
        await host.StartAsync(cancellationToken);
        FailedToStart = null;
        undo.Push(host.StopAsync);
    }

    private async Task HandOverAsync()
    {
        foreach (var (arrival, old) in predecessors.ToList())
        {
            if (!await bus.PauseAsync(old))
            {
                services.Logger.NoSafePoint(old.Name);
                await DisconnectAsync();
                await old.Queue.FlushAsync();
            }

            if (old.IsAbandoned)
            {
                predecessors.Remove(arrival);
                deferred.AddRange(after.Selected.Where(host => host == arrival));
                continue;
            }

            var state = await old.HandOverAsync();
            undo.Push(() => TakeBackAsync(old, () => state is null ? old.StartAsync(default) : old.TakeOverAsync(state)));
            arrival.Ledger = old.Ledger;
            await arrival.TakeOverAsync(state);
            undo.Push(async () => state = await HandBackAsync(arrival));
        }
    }

    /// <returns>Null if the driver kept what it took over. It has then closed it, and its predecessor must start afresh.</returns>
    private async Task<HandoverState?> HandBackAsync(DriverHost arrival)
    {
        try
        {
            return await arrival.HandOverAsync();
        }
        catch (UsbpException failure)
        {
            services.Logger.UndoFailed(failure.Message);
            await TryAsync(DisconnectAsync);
            await arrival.StopAsync();
            return null;
        }
    }

    private async Task StartDeferredAsync(CancellationToken cancellationToken)
    {
        if (deferred.Count == 0)
        {
            return;
        }

        var holders = leaving.FindAll(host => host.IsStarted);
        if (holders.Intersect(seatedBefore).Any())
        {
            await DisconnectAsync();
        }

        await Task.WhenAll(holders.Select(host => host.StopAsync()));
        holders.ForEach(host => undo.Push(() => TakeBackAsync(host, () => host.StartAsync(default))));
        foreach (var host in deferred)
        {
            await StartAsync(host, cancellationToken);
        }
    }

    private async Task CommitAsync()
    {
        // A driver that gives up waiting for the host's reset describes nothing new, but the host still has the descriptors before these.
        var resetIsOverdue = Redescribed is not null && Reenumeration == Reenumeration.Reconnect && bus.AwaitsHostReset;

        // The controller may have refused to connect even when a failed change was undone.
        var isStranded = after.Layout.Store is not null && bus.GetStatus().State == DeviceState.Detached;
        if (!disconnected && !resetIsOverdue && !isStranded && HostSeesNoChange())
        {
            bus.Reseat(after);
            foreach (var arrival in predecessors.Keys)
            {
                services.Logger.Swapped(arrival.Name);
            }
        }
        else if (disconnected || Reenumeration != Reenumeration.OnHostReset || !bus.TryReplace(after))
        {
            await DisconnectAsync();
            bus.Install(after);
            await bus.ConnectAsync();
        }
    }

    private bool HostSeesNoChange()
    {
        if (before.Layout.Store is not { } was || after.Layout.Store is not { } now)
        {
            return before.Layout.Store == after.Layout.Store;
        }

        var speed = after.Layout.Plan.Speed;
        return was.SameAs(now)
            && was.Descriptors.GetEndpoints(speed).SequenceEqual(now.Descriptors.GetEndpoints(speed))
            && seatedBefore.SequenceEqual(after.Selected.Select(host => predecessors.GetValueOrDefault(host, host)))
            && before.Layout.Placements.Select(place => place.FirstInterface).SequenceEqual(after.Layout.Placements.Select(place => place.FirstInterface));
    }

    private Task DisconnectAsync()
    {
        disconnected = true;
        return bus.DisconnectAsync();
    }

    private static async Task TakeBackAsync(DriverHost host, Func<Task> restore)
    {
        try
        {
            await restore();
        }
        catch (UsbpException failure)
        {
            host.Abandon($"could not resume after a failed change ({failure.Message})");
        }
    }

    private async Task UndoAsync()
    {
        Identify(before);
        if (disconnected)
        {
            await TryAsync(bus.DisconnectAsync);
        }

        while (undo.TryPop(out var step))
        {
            await TryAsync(step);
        }

        // A driver that has described itself anew cannot take its old seat, and is about to be left out.
        if (Redescribed is not null && !disconnected)
        {
            return;
        }

        if (disconnected)
        {
            bus.Install(before);
            await TryAsync(bus.ConnectAsync);
        }
        else
        {
            bus.Reseat(before);
        }
    }

    private async Task TryAsync(Func<Task> step)
    {
        try
        {
            await step();
        }
        catch (Exception failure)
        {
            services.Logger.UndoFailed(failure.Message);
        }
    }
}
