namespace Usbp.Engine;

/// <summary>A plan, with what the engine needs to serve it.</summary>
/// <param name="Plan">The public part.</param>
/// <param name="Placements">The selected drivers, highest priority first.</param>
/// <param name="Store">The answers that come from descriptors alone, or null when no driver is selected.</param>
internal sealed record Layout(DevicePlan Plan, IReadOnlyList<Placement> Placements, DescriptorStore? Store);
