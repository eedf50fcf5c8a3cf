namespace Usbp.Engine;

/// <summary>What the user says about a device, as opposed to what its drivers say.</summary>
public sealed record DeviceOptions
{
    /// <summary>The parts of the identity that override the drivers' and the defaults.</summary>
    public DeviceIdentity Identity { get; init; } = new();

    /// <summary>Whether a non-cooperative driver may share the device with cooperative ones.</summary>
    public bool AllowMixing { get; init; }
}
