namespace Usbp.Engine;

/// <summary>A set of drivers that a device can become by name.</summary>
/// <param name="Drivers">Later ones have higher priority.</param>
/// <param name="Identity">The parts that take the place of the device's own while it has this personality.</param>
internal sealed record Personality(IReadOnlyList<DriverSpec> Drivers, DeviceIdentity? Identity = null)
{
    public DeviceOptions Over(DeviceOptions options) => Identity is not { } own ? options : options with
    {
        Identity = new DeviceIdentity
        {
            Class = own.Class ?? options.Identity.Class,
            VendorId = own.VendorId ?? options.Identity.VendorId,
            ProductId = own.ProductId ?? options.Identity.ProductId,
            Release = own.Release ?? options.Identity.Release,
            Manufacturer = own.Manufacturer ?? options.Identity.Manufacturer,
            Product = own.Product ?? options.Identity.Product,
            SerialNumber = own.SerialNumber ?? options.Identity.SerialNumber,
            MaxPower = own.MaxPower ?? options.Identity.MaxPower,
            SelfPowered = own.SelfPowered ?? options.Identity.SelfPowered,
        },
    };
}
