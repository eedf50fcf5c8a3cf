namespace Usbp.Engine;

/// <summary>
/// Changes a device by plugins' names and personalities, and keeps it in step with its drop-in folder. Each change takes effect whole
/// or not at all. It can be used from any thread, and drivers can still be attached straight to <see cref="Device"/>.
/// </summary>
public sealed class DeviceManager : IAsyncDisposable
{
    private readonly SemaphoreSlim turn = new(1);
    private readonly PluginCatalog catalog;
    private readonly PluginFolder? folder;
    private readonly Lineup lineup;
    private readonly Lazy<Task> disposal;
    private volatile DeviceDefinition definition = new();
    private FolderWatcher? watcher;
    private Task? listening;
    private bool started;

    /// <param name="device">A device that has not started, which this starts and disposes.</param>
    /// <param name="catalog">The application's plugins. The caller disposes it, after this.</param>
    /// <param name="pluginFolder">The drop-in folder.</param>
    /// <exception cref="SettingsException">The folder is missing, or any user can write to it.</exception>
    internal DeviceManager(UsbDevice device, PluginCatalog catalog, string? pluginFolder = null)
    {
        (Device, this.catalog) = (device, catalog);
        lineup = new Lineup(catalog, ApplyToDeviceAsync);
        folder = pluginFolder is null ? null : new PluginFolder(pluginFolder, catalog) { Attached = () => lineup.FolderOrder };
        disposal = new Lazy<Task>(ShutDownAsync);
        device.PersonalityRequested += (_, name) => _ = SwitchForDriverAsync(name);
    }

    /// <summary>The device.</summary>
    public UsbDevice Device { get; }

    /// <summary>The personality that the device took last, or null if it has its first drivers or was switched to others by spec.</summary>
    public string? Personality { get; private set; }

    /// <summary>The names of the personalities.</summary>
    public IReadOnlyList<string> Personalities => [.. definition.Personalities.Keys];

    /// <summary>Attaches drivers after all the others.</summary>
    /// <returns>The new plan, once it is in force.</returns>
    /// <exception cref="UsbpException">The change failed, and the device is as it was.</exception>
    /// <exception cref="InvalidOperationException">The device has not started.</exception>
    public Task<DevicePlan> AddAsync(IEnumerable<DriverSpec> drivers, CancellationToken cancellationToken = default)
    {
        List<DriverSpec> specs = [.. drivers];
        return InTurnAsync(() => CommitAsync(change => change.Add(specs), cancellationToken), cancellationToken);
    }

    /// <summary>Detaches drivers by name, whoever attached them. One from the drop-in folder returns when its files next change.</summary>
    /// <inheritdoc cref="AddAsync"/>
    public Task<DevicePlan> RemoveAsync(IEnumerable<string> names, CancellationToken cancellationToken = default)
    {
        List<string> distinct = [.. names.Distinct(StringComparer.OrdinalIgnoreCase)];
        return InTurnAsync(() => CommitAsync(change => distinct.ForEach(change.Remove), cancellationToken), cancellationToken);
    }

    /// <summary>Replaces every driver, whoever attached it.</summary>
    /// <inheritdoc cref="AddAsync"/>
    public Task<DevicePlan> SwitchAsync(IEnumerable<DriverSpec> drivers, CancellationToken cancellationToken = default)
    {
        List<DriverSpec> specs = [.. drivers];
        return InTurnAsync(() => BecomeAsync((specs, definition.Options), null, cancellationToken), cancellationToken);
    }

    /// <summary>Replaces every driver with those of a personality, and takes on its identity.</summary>
    /// <inheritdoc cref="AddAsync"/>
    public Task<DevicePlan> SwitchAsync(string personality, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(personality);
        return InTurnAsync(() => BecomeAsync(definition.Resolve(personality), definition.Spell(personality), cancellationToken), cancellationToken);
    }

    /// <summary>Takes a snapshot of what is wrong with the plugins.</summary>
    public PluginStatus GetPluginStatus()
    {
        var status = folder?.Status ?? new PluginStatus();
        return status with { Problems = [.. catalog.Problems, .. status.Problems], NotUnloaded = catalog.Unloads.NotUnloaded };
    }

    /// <summary>Stops watching the folder and disposes the device, whose drivers flush.</summary>
    public ValueTask DisposeAsync() => new(disposal.Value);

    /// <summary>Starts the device with the declared drivers and the folder's, and watches the folder. A bad file there is reported, not thrown.</summary>
    /// <exception cref="UsbpException">The controller or a declared driver could not start.</exception>
    internal Task<DevicePlan> StartAsync(DeviceDefinition first, CancellationToken cancellationToken = default) => InTurnAsync(
        async () =>
        {
            watcher ??= folder is null ? null : new FolderWatcher(folder.Path, catalog.Logger);
            await lineup.StartAsync(first, folder, cancellationToken);
            (definition, Personality, started) = (first, first.Find(first.Personality), true);
            watcher?.Start(RescanAsync);
        },
        cancellationToken,
        starting: true);

    /// <summary>
    /// Puts an edited definition in force. Drivers that are declared as before keep running, and so do those that were attached
    /// otherwise. A device that was switched stays so, unless the edit changes the drivers that it started with.
    /// </summary>
    /// <inheritdoc cref="AddAsync"/>
    internal Task<DevicePlan> ApplyAsync(DeviceDefinition edited, CancellationToken cancellationToken = default) => InTurnAsync(
        async () =>
        {
            var restart = !DriverSpec.Same(definition.Personality, edited.Personality)
                || (edited.Personality is null && !SameDrivers(definition.Drivers, edited.Drivers))
                || (Personality is not null && edited.Find(Personality) is null);
            var personality = restart ? edited.Personality : Personality;
            var (drivers, options) = edited.Resolve(personality);
            var change = lineup.Edit();
            change.Options = options;
            if (restart || (personality is not null && !SameDrivers(definition.Resolve(personality).Drivers, drivers)))
            {
                change.Declare(drivers);
            }

            var known = definition.Personalities.Values.SelectMany(other => other.Drivers).ToList();
            await lineup.CheckAsync(edited.Personalities.Values.SelectMany(other => other.Drivers).Where(spec => !known.Exists(spec.SameAs)), change, cancellationToken);
            await lineup.CommitAsync(change, cancellationToken);
            (definition, Personality) = (edited, edited.Find(personality));
        },
        cancellationToken);

    /// <summary>Reads the drop-in folder now, as is done by itself shortly after each change to it.</summary>
    internal Task RescanAsync(CancellationToken cancellationToken = default) => InTurnAsync(
        () => folder?.SyncAsync(plugins => CommitAsync(change => change.Drop(plugins), cancellationToken)) ?? Task.CompletedTask,
        cancellationToken);

    private static bool SameDrivers(IReadOnlyList<DriverSpec> a, IReadOnlyList<DriverSpec> b) => a.Count == b.Count && a.Zip(b).All(pair => pair.First.SameAs(pair.Second));

    private async Task BecomeAsync((IReadOnlyList<DriverSpec> Drivers, DeviceOptions Options) next, string? personality, CancellationToken cancellationToken)
    {
        var change = lineup.Edit();
        change.Clear();
        change.Declare(next.Drivers);
        change.Options = next.Options;
        await lineup.CommitAsync(change, cancellationToken);
        Personality = personality;
        if (personality is not null)
        {
            catalog.Logger.Switched(personality);
        }
    }

    private async Task SwitchForDriverAsync(string personality)
    {
        try
        {
            await SwitchAsync(personality);
        }
        catch (ObjectDisposedException)
        {
            // The device was shut down first.
        }
        catch (Exception failure)
        {
            catalog.Logger.SwitchFailed(TextFile.OneLine(personality), failure.Message);
        }
    }

    private Task CommitAsync(Action<LineupChange> edit, CancellationToken cancellationToken)
    {
        var change = lineup.Edit();
        edit(change);
        return lineup.CommitAsync(change, cancellationToken);
    }

    /// <summary>The controller starts with the first change, so wrong settings are refused before any port or gadget is touched.</summary>
    private async Task ApplyToDeviceAsync(Action<DeviceChange> edit, CancellationToken cancellationToken)
    {
        await (listening ??= Device.StartControllerAsync(cancellationToken));
        await Device.ChangeAsync(edit, cancellationToken);
    }

    private async Task<DevicePlan> InTurnAsync(Func<Task> work, CancellationToken cancellationToken, bool starting = false)
    {
        await turn.WaitAsync(cancellationToken).ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        try
        {
            ObjectDisposedException.ThrowIf(disposal.IsValueCreated, this);
            if (started == starting)
            {
                throw new InvalidOperationException(started ? "The device has already started." : "The device has not started yet.");
            }

            await work();
            return Device.Plan;
        }
        finally
        {
            turn.Release();
        }
    }

    private async Task ShutDownAsync()
    {
        if (watcher is not null)
        {
            await watcher.DisposeAsync().ConfigureAwait(false);
        }

        await turn.WaitAsync().ConfigureAwait(false);
        try
        {
            await Device.DisposeAsync().ConfigureAwait(false);
        }
        finally
        {
            lineup.Forget();
            folder?.Dispose();
            turn.Release();
        }
    }
}
