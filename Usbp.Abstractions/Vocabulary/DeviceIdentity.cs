namespace Usbp;

/// <summary>
/// What a device says about itself. A part that is <see langword="null"/> is left open: it comes from the user's
/// settings, else from the highest-priority selected driver that states it, else from the defaults.
/// </summary>
public sealed record DeviceIdentity
{
    /// <summary>The device's class. Leave it open unless hosts find the device by it.</summary>
    public ClassTriple? Class { get; init; }

    /// <summary>The vendor ID.</summary>
    public ushort? VendorId { get; init; }

    /// <summary>The product ID.</summary>
    public ushort? ProductId { get; init; }

    /// <summary>The release in binary-coded decimal: 0x0102 is 1.02.</summary>
    public ushort? Release { get; init; }

    /// <summary>The manufacturer's name.</summary>
    public string? Manufacturer { get; init; }

    /// <summary>The product's name.</summary>
    public string? Product { get; init; }

    /// <summary>The serial number.</summary>
    public string? SerialNumber { get; init; }

    /// <summary>The most current that the device draws from the bus, in milliamperes.</summary>
    public int? MaxPower { get; init; }

    /// <summary>Whether the device has a power supply of its own.</summary>
    public bool? SelfPowered { get; init; }
}
