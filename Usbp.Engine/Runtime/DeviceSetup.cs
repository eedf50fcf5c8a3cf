namespace Usbp.Engine;

/// <summary>What a device is at one moment. A change builds another, and never edits this one.</summary>
/// <param name="Hosts">The attached drivers, in the order of attaching.</param>
/// <param name="Options">The user's options.</param>
/// <param name="Layout">What they come to.</param>
internal sealed record DeviceSetup(IReadOnlyList<DriverHost> Hosts, DeviceOptions Options, Layout Layout)
{
    public static Layout NoLayout { get; } = new(new DevicePlan(), [], null);

    public IEnumerable<DriverHost> Selected => Layout.Placements.Select(HostAt);

    public DriverHost HostAt(Placement placement) => Hosts.First(host => host.Name == placement.Candidate.Name);
}
