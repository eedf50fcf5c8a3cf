using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Usbp.Engine;

/// <summary>A USB device: a set of drivers on one controller, recomposed whenever the set changes. It can be used from any thread.</summary>
public sealed class UsbDevice : IAsyncDisposable
{
    internal const string DefaultName = "usbp";

    private readonly DeviceServices services;
    private readonly BusSession bus;
    private readonly Reconciler reconciler;
    private readonly Lock gate = new();
    private Task lastTurn = Task.CompletedTask;
    private Task? disposal;
    private DeviceMetrics? metrics;

    /// <summary>Makes a device that has no drivers and has not started.</summary>
    /// <param name="controller">The controller, which the device starts and disposes.</param>
    /// <param name="options">The user's identity and rules.</param>
    /// <param name="loggerFactory">Where the engine, the controller and the drivers log.</param>
    /// <param name="timeProvider">Times how long drivers take.</param>
    public UsbDevice(UsbController controller, DeviceOptions? options = null, ILoggerFactory? loggerFactory = null, TimeProvider? timeProvider = null)
    {
        ArgumentNullException.ThrowIfNull(controller);
        services = new DeviceServices(controller, loggerFactory ?? NullLoggerFactory.Instance, timeProvider ?? TimeProvider.System)
        {
            Redescribe = Redescribe,
            Recompose = () => InBackground(() => reconciler!.ApplyAsync(_ => { }, default)),
            Remove = driver => InBackground(() => reconciler!.RemoveAsync(driver)),
            RequestPersonality = RequestPersonality,
            WakeHost = token => bus!.WakeHostAsync(token),
        };
        bus = new BusSession(services);
        reconciler = new Reconciler(services, bus, options ?? new());
    }

    /// <summary>Raised on a pool thread after each change that took effect, including those that drivers cause.</summary>
    public event EventHandler<DevicePlan>? Changed;

    /// <summary>Raised on a pool thread with the name of the personality that a driver asks the device to become.</summary>
    public event EventHandler<string>? PersonalityRequested;

    /// <summary>Tells this device from others of the process in the metrics of the <c>Usbp</c> meter.</summary>
    public string Name { get; init; } = DefaultName;

    /// <summary>The device's controller.</summary>
    public UsbController Controller => services.Controller;

    /// <summary>What the device is now. It is empty until the device has started.</summary>
    public DevicePlan Plan => reconciler.Current.Layout.Plan;

    /// <summary>Starts the controller and the drivers that were added so far, and joins the bus if any is selected.</summary>
    /// <exception cref="UsbpException">The controller or a driver could not start.</exception>
    public Task StartAsync(CancellationToken cancellationToken = default) => InTurn(async () =>
    {
        await reconciler.StartAsync(cancellationToken);
        metrics ??= new DeviceMetrics(Name, GetStatus);
    });

    /// <summary>Attaches a driver after all the others, so that it has the highest priority.</summary>
    /// <inheritdoc cref="ChangeAsync"/>
    public Task<DevicePlan> AddAsync(InterfaceDriver driver, string? name = null, CancellationToken cancellationToken = default) =>
        ChangeAsync(change => change.Add(driver, name), cancellationToken);

    /// <summary>Detaches the driver called <paramref name="name"/>, and stops it.</summary>
    /// <inheritdoc cref="ChangeAsync"/>
    public Task<DevicePlan> RemoveAsync(string name, CancellationToken cancellationToken = default) =>
        ChangeAsync(change => change.Remove(name), cancellationToken);

    /// <summary>
    /// Applies a batch of edits. The host sees one reconnect if the descriptors or the drivers behind them change, and nothing
    /// otherwise. Changes take effect in the order of the calls.
    /// </summary>
    /// <returns>The new plan, once it is in force.</returns>
    /// <exception cref="UsbpException">The change failed, and the device is as it was.</exception>
    public Task<DevicePlan> ChangeAsync(Action<DeviceChange> edit, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(edit);
        return InTurn(() => reconciler.ApplyAsync(edit, cancellationToken));
    }

    /// <summary>Takes a snapshot of the plan, the host's state and the counters.</summary>
    public DeviceStatus GetStatus()
    {
        var current = reconciler.Current;
        return bus.GetStatus() with
        {
            Plan = current.Layout.Plan,
            Drivers = DeviceChange.ByPriority(current.Hosts, host => host.Entry).ConvertAll(host => host.GetStatus(current.Layout.Plan)),
            Abandoned = services.Abandoned,
        };
    }

    /// <summary>Leaves the bus, stops every driver so that it flushes, and disposes the controller.</summary>
    public ValueTask DisposeAsync()
    {
        lock (gate)
        {
            return new ValueTask(disposal ??= lastTurn = ShutDownAsync(lastTurn));
        }
    }

    /// <summary>Waits until every driver has dealt with all that the host has done so far, or has been abandoned.</summary>
    internal Task SettleAsync() => Task.WhenAll(reconciler.Current.Hosts.Select(host => host.Queue.FlushAsync()));

    /// <summary>Starts only the controller, so that the next change is the first that the host and the log see.</summary>
    internal Task StartControllerAsync(CancellationToken cancellationToken) => InTurn(() => reconciler.StartControllerAsync(cancellationToken));

    private async Task ShutDownAsync(Task previous)
    {
        await previous.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ForceYielding);
        metrics?.Dispose();
        await reconciler.ShutDownAsync();
    }

    private Task<DevicePlan> InTurn(Func<Task> work)
    {
        lock (gate)
        {
            var turn = TakeTurnAsync(lastTurn, work);

            // A failed task would keep its exception, and through its stack trace the plugin that threw it.
            lastTurn = turn.ContinueWith(static _ => { }, CancellationToken.None, TaskContinuationOptions.ExecuteSynchronously, TaskScheduler.Default);
            return turn;
        }
    }

    private async Task<DevicePlan> TakeTurnAsync(Task previous, Func<Task> work)
    {
        await previous.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ForceYielding);
        await work();
        var plan = Plan;
        Raise(Changed, plan);
        return plan;
    }

    private void Redescribe(DriverHost host, Reenumeration reenumeration)
    {
        var change = InBackground(() => reconciler.RedescribeAsync(host, reenumeration));
        if (reenumeration == Reenumeration.OnHostReset)
        {
            bus.HoldRequestsUntil(change);
        }
    }

    private void RequestPersonality(DriverHost host, string name)
    {
        if (PersonalityRequested is null)
        {
            services.Logger.PersonalityIgnored(host.Name, name);
        }

        Raise(PersonalityRequested, name);
    }

    private async Task InBackground(Func<Task> work)
    {
        try
        {
            await InTurn(work).ConfigureAwait(false);
        }
        catch (ObjectDisposedException)
        {
            // The device was shut down first.
        }
        catch (Exception failure)
        {
            services.Logger.ChangeFailed(failure.Message);
        }
    }

    private void Raise<T>(EventHandler<T>? handlers, T argument)
    {
        if (handlers is not null)
        {
            _ = Task.Run(() =>
            {
                try
                {
                    handlers(this, argument);
                }
                catch (Exception failure)
                {
                    services.Logger.HandlerFailed(failure);
                }
            });
        }
    }
}
