using Microsoft.Extensions.Logging;

namespace Usbp.Userland;

// The JSON messages. The names of their parameters are the keys on the wire, and those with no default are required.
internal sealed record HelloMessage(int Version, string? Name = null, int? Priority = null);

internal sealed record PersonalityMessage(string Name);

internal sealed record LogMessage(string Text, LogLevel Level = LogLevel.Information);

internal sealed record ReportMessage(
    Dictionary<string, long>? Counters = null, Dictionary<string, string?>? Properties = null, ProgressReport? Progress = null);

internal sealed record ProgressReport(string? Activity = null, long Done = 0, long? Total = null);

internal sealed record FaultMessage(string Text, uint? Period = null);

internal sealed record WelcomeMessage(int Version, string Name, ControllerCapabilities Controller);

internal sealed record SelectionMessage(bool Selected, DeviceIdentity Identity, string? Reason = null);

internal sealed record StartMessage(DeviceIdentity Identity, LogLevel LogLevel);

internal sealed record ConfiguredMessage(
    uint Period, uint Description, UsbSpeed Speed, DeviceIdentity Identity, PlacedInterface[] Interfaces, PlacedEndpoint[] Endpoints);

internal sealed record PlacedInterface(byte Number, byte Setting);

/// <summary><c>Pipe</c> is 0 while the endpoint is not enabled.</summary>
internal sealed record PlacedEndpoint(byte Address, int MaxPacketSize, int PacketsPerInterval, long IntervalMicroseconds, uint Pipe);

internal sealed record AlternateMessage(int Interface, byte Setting, bool Restarted, uint[] Pipes);

internal sealed record ClosedMessage(string Reason, bool Error);
