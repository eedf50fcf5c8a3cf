namespace Usbp.Engine;

/// <summary>Settles each part of the identity: the user's, else the highest-priority driver's, else the default.</summary>
internal static class IdentityResolver
{
    /// <summary>The class by which Windows knows to read interface associations.</summary>
    public static readonly ClassTriple AssociationClass = new(UsbClass.Miscellaneous, 0x02, 0x01);

    // 1209:0001 is pid.codes' test ID. It is not unique, and is for private testing only.
    private static readonly DeviceIdentity Defaults = new()
    {
        Class = default(ClassTriple),
        VendorId = 0x1209,
        ProductId = 0x0001,
        Release = 0x0100,
        Manufacturer = "Usbp",
        Product = "Usbp device",
        MaxPower = 100,
        SelfPowered = false,
    };

    /// <summary>The identity of a device with these drivers. Only the serial number can stay open: its default comes from the descriptors.</summary>
    public static DeviceIdentity Resolve(IReadOnlyList<DriverDescription> highestPriorityFirst, DeviceIdentity user)
    {
        var stated = UsesAssociations(highestPriorityFirst, user) ? user with { Class = user.Class ?? AssociationClass } : user;
        return Fill(highestPriorityFirst.Aggregate(stated, (known, driver) => Fill(known, driver.Identity)), Defaults);
    }

    /// <summary>
    /// Whether drivers with several interfaces get an association. A driver that is alone needs one too, since Windows would make
    /// a function of each of its interfaces, unless a device class says what the whole device is.
    /// </summary>
    public static bool UsesAssociations(IReadOnlyList<DriverDescription> drivers, DeviceIdentity user) =>
        drivers.Any(driver => driver.Interfaces.Count > 1)
        && (drivers.Count > 1 || (user.Class ?? drivers[0].Identity.Class ?? AssociationClass) == AssociationClass);

    /// <summary>Whether Windows splits a device of this class into functions.</summary>
    public static bool IsCompositeClass(ClassTriple deviceClass) => deviceClass.Class == UsbClass.PerInterface || deviceClass == AssociationClass;

    /// <summary>What descriptors on this controller cannot express, or null.</summary>
    public static string? FindProblem(DeviceIdentity identity, ControllerCapabilities controller)
    {
        var most = controller.MaxSpeed == UsbSpeed.Super ? ConfigurationWriter.SuperSpeedPower : ConfigurationWriter.Usb2Power;
        return identity.MaxPower < 0 || identity.MaxPower > most
            ? $"the maximum power must be from 0 to {most} mA on {controller.Name}, not {identity.MaxPower}"
            : TooLong("manufacturer", identity.Manufacturer) ?? TooLong("product name", identity.Product)
                ?? TooLong("serial number", identity.SerialNumber);

        string? TooLong(string part, string? text) => text?.Length > StringPool.LongestOn(controller)
            ? $"the {part} has {text.Length} UTF-16 units, and a USB string holds at most {StringPool.LongestOn(controller)}"
            : null;
    }

    /// <summary>Takes from <paramref name="next"/> the parts that are still open.</summary>
    public static DeviceIdentity Fill(DeviceIdentity known, DeviceIdentity next) => new()
    {
        Class = known.Class ?? next.Class,
        VendorId = known.VendorId ?? next.VendorId,
        ProductId = known.ProductId ?? next.ProductId,
        Release = known.Release ?? next.Release,
        Manufacturer = known.Manufacturer ?? next.Manufacturer,
        Product = known.Product ?? next.Product,
        SerialNumber = known.SerialNumber ?? next.SerialNumber,
        MaxPower = known.MaxPower ?? next.MaxPower,
        SelfPowered = known.SelfPowered ?? next.SelfPowered,
    };
}
