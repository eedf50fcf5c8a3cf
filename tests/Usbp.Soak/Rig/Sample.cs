namespace Usbp.Soak;

/// <summary>What a process holds at one moment. Sizes are in KiB.</summary>
internal readonly record struct Sample(long SmallObjects, long LargeObjects, long Resident, long Handles, long Threads);
