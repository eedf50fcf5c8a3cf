namespace Usbp.Engine;

/// <summary>A draft of the next <see cref="Lineup"/>.</summary>
internal sealed class LineupChange(IEnumerable<Slot> slots, IReadOnlyList<DroppedPlugin> dropped)
{
    private readonly List<string> otherNames = [];
    private bool removeOthers;

    public List<Slot> Slots { get; } = [.. slots];

    public IReadOnlyList<DroppedPlugin> Dropped { get; private set; } = dropped;

    /// <summary>Null leaves the device's options as they are.</summary>
    public DeviceOptions? Options { get; set; }

    public void Add(IEnumerable<DriverSpec> specs) => Slots.AddRange(specs.Select(spec => new Slot(spec, SlotOwner.Added)));

    public void Remove(string name)
    {
        if (Slots.RemoveAll(slot => DriverSpec.Same(slot.Name, name)) == 0)
        {
            otherNames.Add(name);
        }
    }

    /// <summary>Removes every driver, whoever attached it.</summary>
    public void Clear()
    {
        Slots.Clear();
        removeOthers = true;
    }

    /// <summary>Makes these the declared drivers. Those that were declared just so before keep running.</summary>
    public void Declare(IReadOnlyList<DriverSpec> specs)
    {
        var old = Slots.FindAll(slot => slot.Owner == SlotOwner.Declared);
        Slots.RemoveAll(old.Contains);

        // A driver cannot keep a default name that another now asks for.
        old.RemoveAll(slot => slot.Spec.Name is null && specs.Any(spec => spec.Name is not null && DriverSpec.Same(spec.Name, slot.Name)));
        var declared = new List<Slot>();
        foreach (var spec in specs)
        {
            var same = old.Find(slot => slot.Spec.MakesSameDriver(spec));
            old.Remove(same!);
            declared.Add(same is null ? new Slot(spec, SlotOwner.Declared) : same with { Spec = spec });
        }

        Slots.InsertRange(0, declared);
    }

    /// <summary>Makes these the drop-in folder's plugins. Every slot of their names moves to their code when the change is committed.</summary>
    public void Drop(IReadOnlyList<DroppedPlugin> plugins)
    {
        Slots.RemoveAll(slot => slot.Owner == SlotOwner.Folder && !plugins.Any(plugin => Uses(slot, plugin)));
        foreach (var plugin in plugins)
        {
            var before = Dropped.FirstOrDefault(other => DriverSpec.Same(other.Name, plugin.Name));
            if (before is null || !before.SameAs(plugin))
            {
                Attach(plugin, settingsChanged: before is null || !before.Spec.SameAs(plugin.Spec));
            }
        }

        Dropped = plugins;
    }

    /// <summary>Edits the device to match the slots, which have been filled, and notes the names that they get.</summary>
    /// <param name="device">The device's drivers, among which are those that others attached.</param>
    /// <param name="before">The slots in force.</param>
    public void WriteTo(DeviceChange device, IReadOnlyList<Slot> before)
    {
        foreach (var name in otherNames.Distinct(StringComparer.OrdinalIgnoreCase))
        {
            device.Remove(name);
        }

        var places = new List<(object? Id, DriverEntry Entry)>();
        foreach (var entry in device.Drivers)
        {
            places.Add((before.FirstOrDefault(slot => slot.Lease?.Entry?.Driver == entry.Driver)?.Id, entry));
        }

        // Someone may have removed a driver straight from the device since this draft was made.
        Slots.RemoveAll(slot => slot.Lease is not null && before.Any(old => old.Lease == slot.Lease) && !places.Exists(place => place.Id == slot.Id));
        NameSlots(removeOthers ? [] : places.Where(place => place.Id is null).Select(place => place.Entry.Name!));

        device.RemoveAll();
        device.Options = Options ?? device.Options;
        var waiting = Slots.FindAll(slot => slot.Lease is not null);
        waiting.FindAll(slot => slot.Owner == SlotOwner.Declared).ForEach(Place);
        foreach (var (id, entry) in places)
        {
            if (id is null && !removeOthers)
            {
                device.Add(entry);
            }
            else if (waiting.Find(slot => slot.Id == id) is { } slot)
            {
                Place(slot);
            }
        }

        waiting.ToList().ForEach(Place);

        void Place(Slot slot)
        {
            waiting.Remove(slot);
            device.Add(slot.Lease!.Entry! with { Name = slot.Name, Priority = slot.Spec.Priority });
        }
    }

    private static bool Uses(Slot slot, DroppedPlugin plugin) => slot.Spec.Factory is null && DriverSpec.Same(slot.Spec.Plugin, plugin.Name);

    /// <summary>The folder attaches a driver of its own unless another already is what its settings, if it has any, ask for.</summary>
    private void Attach(DroppedPlugin plugin, bool settingsChanged)
    {
        var index = Slots.FindIndex(slot => slot.Owner == SlotOwner.Folder && Uses(slot, plugin));
        var wanted = !Slots.Exists(slot => slot.Owner != SlotOwner.Folder && Uses(slot, plugin) && slot.Spec.Covers(plugin.Spec));
        if (index < 0)
        {
            Slots.AddRange(wanted ? [new Slot(plugin.Spec, SlotOwner.Folder)] : []);
        }
        else if (settingsChanged && !wanted)
        {
            Slots.RemoveAt(index);
        }
        else
        {
            var own = Slots[index];
            Slots[index] = own with
            {
                Spec = plugin.Spec,
                Name = own.Spec.Name == plugin.Spec.Name ? own.Name : plugin.Spec.Name,
                Lease = own.Spec.MakesSameDriver(plugin.Spec) ? own.Lease : null,
            };
        }
    }

    /// <summary>Gives out default names last, so that none takes a name which a later driver has or asks for.</summary>
    private void NameSlots(IEnumerable<string> others)
    {
        var taken = new HashSet<string?>(others, StringComparer.OrdinalIgnoreCase);
        for (var i = 0; i < Slots.Count; i++)
        {
            // While a slot stood empty, someone else may have been given its default name.
            if (Slots[i].Spec.Name is null && taken.Contains(Slots[i].Name))
            {
                Slots[i] = Slots[i] with { Name = null };
            }
        }

        taken.UnionWith(Slots.Select(slot => slot.Name));
        for (var i = 0; i < Slots.Count; i++)
        {
            var plugin = Slots[i].Lease?.Entry?.Plugin ?? Slots[i].Spec.Plugin;
            for (var count = 1; Slots[i].Name is null; count++)
            {
                var name = count == 1 ? plugin : $"{plugin}-{count}";
                Slots[i] = taken.Add(name) ? Slots[i] with { Name = name } : Slots[i];
            }
        }
    }
}
