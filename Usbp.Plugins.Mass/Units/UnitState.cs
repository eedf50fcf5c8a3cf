namespace Usbp.Plugins.Mass;

/// <summary>What a drive remembers between commands. It is guarded by <see cref="LogicalUnit.Gate"/>.</summary>
internal sealed class UnitState
{
    /// <summary>The medium in the drive, or on its open tray.</summary>
    public Medium? Medium { get; set; }

    /// <summary>Whether the host has ejected <see cref="Medium"/>, which it can load again.</summary>
    public bool TrayOpen { get; set; }

    /// <summary>Whether the host prevents removal.</summary>
    public bool Locked { get; set; }

    /// <summary>Whether the host has yet to be told of a new medium by a unit attention.</summary>
    public bool MediumChanged { get; set; }

    /// <summary>What the next GET EVENT STATUS NOTIFICATION reports.</summary>
    public MediaEvent Event { get; set; }

    /// <summary>Why the last command failed.</summary>
    public Sense Sense { get; set; }

    /// <summary>The medium that commands can reach.</summary>
    public Medium? Loaded => TrayOpen ? null : Medium;

    public static UnitState TakeOver(HandoverState state, string prefix, LogicalUnitOptions drive)
    {
        var sense = state.Get<byte[]>(prefix + "sense");
        return new()
        {
            Medium = state.Get<bool>(prefix + "hasMedium") ? Medium.TakeOver(state, prefix, drive) : null,
            TrayOpen = state.Get<bool>(prefix + "trayOpen"),
            Locked = state.Get<bool>(prefix + "locked"),
            MediumChanged = state.Get<bool>(prefix + "mediumChanged"),
            Event = (MediaEvent)state.Get<byte>(prefix + "event"),
            Sense = new((SenseKey)sense[0], sense[1], sense[2]),
        };
    }

    public void HandOver(HandoverState state, string prefix)
    {
        Medium?.HandOver(state, prefix);
        state.Set(prefix + "hasMedium", Medium is not null);
        state.Set(prefix + "trayOpen", TrayOpen);
        state.Set(prefix + "locked", Locked);
        state.Set(prefix + "mediumChanged", MediumChanged);
        state.Set(prefix + "event", (byte)Event);
        state.Set(prefix + "sense", new[] { (byte)Sense.Key, Sense.Code, Sense.Qualifier });
    }

    /// <summary>After a reset a host repeats its command without asking why it failed, and would write the old medium's data to the new one.</summary>
    public void RenewUnreadAttention()
    {
        if (Sense == Sense.MediumChanged)
        {
            (MediumChanged, Sense) = (Loaded is not null, default);
        }
    }

    /// <summary>Changes what commands can reach, and notes what the host must be told.</summary>
    public void Change(Medium? medium, bool trayOpen)
    {
        var before = Loaded;
        (Medium, TrayOpen) = (medium, trayOpen);
        if (Loaded != before)
        {
            (MediumChanged, Event) = Loaded is null ? (false, MediaEvent.Removal) : (true, MediaEvent.NewMedium);
        }
    }
}
