namespace Usbp.Engine;

/// <summary>Where a selected driver stands.</summary>
/// <param name="Candidate">The driver.</param>
/// <param name="FirstInterface">The number of its first interface; the others follow in order.</param>
/// <param name="Endpoints">For each speed, its endpoints by <see cref="UsbEndpoint.Ordinal"/>.</param>
internal sealed record Placement(Candidate Candidate, int FirstInterface, IReadOnlyDictionary<UsbSpeed, EndpointConfiguration[]> Endpoints);
