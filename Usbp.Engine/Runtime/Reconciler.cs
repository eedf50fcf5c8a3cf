using Microsoft.Extensions.Logging;

namespace Usbp.Engine;

/// <summary>Turns edits into a new setup, has a <see cref="Transition"/> put it in force, and keeps the last good one. Calls take turns.</summary>
internal sealed class Reconciler(DeviceServices services, BusSession bus, DeviceOptions options)
{
    private volatile DeviceSetup current = new([], options, DeviceSetup.NoLayout);
    private bool started;
    private bool shutDown;

    public DeviceSetup Current => current;

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        await StartControllerAsync(cancellationToken);
        await ApplyAsync(_ => { }, cancellationToken);
    }

    public async Task StartControllerAsync(CancellationToken cancellationToken)
    {
        ObjectDisposedException.ThrowIf(shutDown, typeof(UsbDevice));
        if (!started)
        {
            await services.Controller.StartAsync(bus, cancellationToken);
            started = true;
        }
    }

    public Task ApplyAsync(Action<DeviceChange> edit, CancellationToken cancellationToken) => ApplyAsync(edit, Reenumeration.Reconnect, cancellationToken);

    public Task RemoveAsync(InterfaceDriver driver) =>
        current.Hosts.FirstOrDefault(host => host.Driver == driver) is { } leaving ? ApplyAsync(change => change.Remove(leaving.Name), default) : Task.CompletedTask;

    public async Task RedescribeAsync(DriverHost host, Reenumeration reenumeration)
    {
        if (shutDown || !current.Hosts.Contains(host) || host.IsAbandoned)
        {
            return;
        }

        bus.Vacate(host);
        try
        {
            await host.DescribeAsync();
            await ApplyAsync(_ => { }, reenumeration, default, redescribed: host);
        }
        catch (Exception failure)
        {
            // Its old handles are gone, so the device cannot go back to what it was.
            host.Abandon($"could not change its interfaces ({failure.Message})");
        }
    }

    public async Task ShutDownAsync()
    {
        shutDown = true;
        try
        {
            await bus.DisconnectAsync();
        }
        finally
        {
            var hosts = current.Hosts;
            current = current with { Hosts = [], Layout = DeviceSetup.NoLayout };
            bus.Install(current);
            await Task.WhenAll(hosts.Select(RetireAsync));
            await services.Controller.DisposeAsync();
            bus.Dispose();
        }
    }

    private async Task ApplyAsync(Action<DeviceChange> edit, Reenumeration reenumeration, CancellationToken cancellationToken, DriverHost? redescribed = null)
    {
        var before = current;
        var change = new DeviceChange(before.Hosts.Select(host => host.Entry), before.Options);
        List<DriverHost> hosts = [];
        try
        {
            edit(change);
            ObjectDisposedException.ThrowIf(shutDown, typeof(UsbDevice));
            cancellationToken.ThrowIfCancellationRequested();
            foreach (var entry in change.Drivers)
            {
                hosts.Add(before.Hosts.FirstOrDefault(host => host.Driver == entry.Driver) ?? new DriverHost(entry, services));
            }

            current = await PutInForceAsync(change, hosts, reenumeration, redescribed, cancellationToken);
            var plan = current.Layout.Plan;
            Report(before.Layout.Plan, plan);
            foreach (var host in started ? hosts : [])
            {
                host.Driver.OnPlanned(plan.Omitted.FirstOrDefault(omitted => omitted.Name == host.Name)?.Reason);
            }
        }
        finally
        {
            var involved = before.Hosts.Union(hosts).ToList();
            var unused = change.Offered.Where(entry => !involved.Exists(host => host.Driver == entry.Driver)).DistinctBy(entry => entry.Driver);
            await Task.WhenAll([.. involved.Except(current.Hosts).Select(RetireAsync), .. unused.Select(ReleaseAsync)]);
        }
    }

    private async Task<DeviceSetup> PutInForceAsync(
        DeviceChange change, List<DriverHost> hosts, Reenumeration reenumeration, DriverHost? redescribed, CancellationToken cancellationToken)
    {
        var before = current;
        var seatedBefore = before.Selected.ToList();
        var entriesBefore = before.Hosts.ToDictionary(host => host, host => host.Entry);

        // A driver that returns because there is room again was not asked for. If it cannot start it stays omitted, and the change goes on.
        var mayStayOut = before.Layout == DeviceSetup.NoLayout ? [] : before.Hosts.Except(seatedBefore).ToList();
        Dictionary<DriverHost, string> unstartable = [];
        while (true)
        {
            foreach (var (host, entry) in hosts.Zip(change.Drivers))
            {
                host.Entry = entry with { Released = host.Entry.Released };
            }

            Transition? transition = null;
            try
            {
                var after = new DeviceSetup(hosts, change.Options, started ? await ComposeAsync(hosts, change.Options, unstartable) : DeviceSetup.NoLayout);
                transition = new Transition(before, seatedBefore, after, bus, services) { Reenumeration = reenumeration, Redescribed = redescribed };
                await transition.RunAsync(RestoreEntries, cancellationToken);
                return after;
            }
            catch (UsbpException failure) when (transition?.FailedToStart is { } host && mayStayOut.Remove(host))
            {
                unstartable[host] = $"could not start: {DriverFailure.Summary(failure.InnerException ?? failure)}";
            }
            catch
            {
                RestoreEntries();
                throw;
            }
        }

        void RestoreEntries()
        {
            foreach (var (host, entry) in entriesBefore)
            {
                host.Entry = entry;
            }
        }
    }

    private async Task<Layout> ComposeAsync(List<DriverHost> hosts, DeviceOptions deviceOptions, Dictionary<DriverHost, string> unstartable)
    {
        foreach (var host in hosts.Where(host => host.Description is null && !host.IsAbandoned))
        {
            await host.DescribeAsync();
        }

        var candidates = DeviceChange.ByPriority(hosts, host => host.Entry)
            .OrderByDescending(host => host.HasClaimedDevice).Select(host => host.ToCandidate(unstartable.GetValueOrDefault(host))).ToList();
        return Composer.Compose(candidates, services.Controller.Capabilities, deviceOptions);
    }

    private async Task RetireAsync(DriverHost host)
    {
        await host.StopAsync();
        await host.ReleaseAsync();
        await ReleaseAsync(host.Entry);
    }

    /// <summary>Runs the maker's clean-up, which may dispose the driver and so is trusted no more than the driver is.</summary>
    private async Task ReleaseAsync(DriverEntry entry)
    {
        try
        {
            await (entry.Released is { } released ? Task.Run(released).WaitAsync(UsbpLimits.StopTime, services.Time) : Task.CompletedTask);
        }
        catch (Exception failure)
        {
            services.Logger.DriverFault(entry.Name ?? entry.Plugin, $"could not be disposed: {DriverFailure.Summary(failure)}", null);
        }
    }

    private void Report(DevicePlan before, DevicePlan after)
    {
        var logger = services.Logger;
        if (!started || !logger.IsEnabled(LogLevel.Warning))
        {
            return;
        }

        var (was, now) = (Names(before), Names(after));
        if (after.Selected.Count == 0 && (was != now || before == DeviceSetup.NoLayout.Plan))
        {
            logger.Empty();
        }
        else if (after.Selected.Count > 0 && (was != now || before.Identity != after.Identity))
        {
            logger.Composed(after.Identity.VendorId ?? 0, after.Identity.ProductId ?? 0, now);
        }

        foreach (var omitted in after.Omitted.Except(before.Omitted))
        {
            logger.Omitted(omitted.Name, omitted.Reason);
        }

        foreach (var warning in after.Warnings.Except(before.Warnings))
        {
            logger.PlanWarning(warning);
        }

        static string Names(DevicePlan plan) => string.Join(", ", plan.Selected.Select(driver => driver.Name));
    }
}
