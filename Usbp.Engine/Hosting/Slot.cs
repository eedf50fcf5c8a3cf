namespace Usbp.Engine;

/// <summary>Who asked for a driver.</summary>
internal enum SlotOwner
{
    /// <summary>The definition, a personality or a switch. These drivers come first, in their declared order.</summary>
    Declared,

    Added,

    Folder,
}

/// <summary>A driver that is wanted. It outlives the drivers that fill it, and stands empty while its plugin's file is away.</summary>
internal sealed record Slot(DriverSpec Spec, SlotOwner Owner)
{
    /// <summary>Stays the same in every copy.</summary>
    public object Id { get; } = new();

    /// <summary>Null until the device has given it one.</summary>
    public string? Name { get; init; } = Spec.Name;

    public DriverLease? Lease { get; init; }

    /// <summary>Whether a missing plugin leaves the slot empty, where for a new slot it is an error.</summary>
    public bool HasBeenFilled { get; init; }
}
