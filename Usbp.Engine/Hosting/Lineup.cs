namespace Usbp.Engine;

/// <summary>The drivers that were asked for by spec, and the code that each runs. Calls must take turns.</summary>
/// <param name="catalog">The application's plugins.</param>
/// <param name="apply">Applies an edit to the device, whole or not at all.</param>
internal sealed class Lineup(PluginCatalog catalog, Func<Action<DeviceChange>, CancellationToken, Task> apply)
{
    private List<Slot> slots = [];
    private IReadOnlyList<DroppedPlugin> dropped = [];

    /// <summary>The plugins for which the folder has attached a driver, in the order of attaching.</summary>
    public IEnumerable<string> FolderOrder => slots.Where(slot => slot.Owner == SlotOwner.Folder).Select(slot => slot.Spec.Plugin);

    /// <summary>Starts a draft, without the drivers that others have removed from the device.</summary>
    public LineupChange Edit() => new(slots.Where(slot => slot.Lease is not { Entry: null }), dropped);

    /// <summary>Constructs each driver that is new or whose plugin is, and changes the device in one step.</summary>
    /// <exception cref="UsbpException">Nothing has changed.</exception>
    public async Task CommitAsync(LineupChange change, CancellationToken cancellationToken)
    {
        var made = new List<DriverLease>();
        try
        {
            for (var i = 0; i < change.Slots.Count; i++)
            {
                var slot = change.Slots[i];
                var plugin = Resolve(slot, change.Dropped);
                if (plugin is null && slot.Spec.Factory is null)
                {
                    change.Slots[i] = slot with { Lease = null };
                }
                else if (slot.Lease is null || (slot.Lease.Entry is not null && slot.Lease.Plugin != plugin))
                {
                    made.Add(await DriverLease.CreateAsync(slot, plugin, catalog.ConstructionTime, cancellationToken));
                    change.Slots[i] = slot with { Lease = made[^1], HasBeenFilled = true };
                }
            }

            await apply(device => change.WriteTo(device, slots), cancellationToken);
            (slots, dropped) = (change.Slots, change.Dropped);
        }
        catch
        {
            await Task.WhenAll(made.Select(lease => lease.DiscardAsync()));
            throw;
        }
    }

    /// <summary>Constructs and discards drivers, so that a mistake in a personality shows now and not when a device needs it.</summary>
    public async Task CheckAsync(IEnumerable<DriverSpec> specs, LineupChange change, CancellationToken cancellationToken)
    {
        foreach (var spec in specs.Where(spec => spec.Factory is null))
        {
            var slot = new Slot(spec, SlotOwner.Declared);
            var lease = await DriverLease.CreateAsync(slot, Resolve(slot, change.Dropped), catalog.ConstructionTime, cancellationToken);
            await lease.DiscardAsync();
        }
    }

    /// <summary>Puts a definition's first drivers in force, with as much of the folder as works.</summary>
    public Task StartAsync(DeviceDefinition definition, PluginFolder? folder, CancellationToken cancellationToken)
    {
        var (drivers, options) = definition.Resolve();
        List<DriverSpec> later = [.. definition.Personalities.Values.SelectMany(personality => personality.Drivers).Except(drivers)];
        var started = false;
        return folder?.SyncAsync(CommitWithAsync, [.. drivers, .. later]) ?? CommitWithAsync([]);

        async Task CommitWithAsync(IReadOnlyList<DroppedPlugin> plugins)
        {
            var change = Edit();
            change.Declare(drivers);
            change.Drop(plugins);
            change.Options = options;
            await CheckAsync(started ? [] : later, change, cancellationToken);
            await CommitAsync(change, cancellationToken);
            started = true;
        }
    }

    /// <summary>Lets go of everything. Drivers that a device still holds are left to it.</summary>
    public void Forget() => (slots, dropped) = ([], []);

    private Plugin? Resolve(Slot slot, IReadOnlyList<DroppedPlugin> plugins)
    {
        var spec = slot.Spec;
        return spec.Factory is not null
            ? null
            : plugins.FirstOrDefault(plugin => DriverSpec.Same(plugin.Name, spec.Plugin))?.Plugin
                ?? catalog.Find(spec.Plugin)
                ?? (slot.HasBeenFilled ? null : throw catalog.Unknown(spec, plugins.Select(plugin => plugin.Name), []));
    }
}
