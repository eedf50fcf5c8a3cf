namespace Usbp.Engine;

/// <summary>Which drivers can share a device, going by how hosts find them.</summary>
internal static class Cooperation
{
    /// <summary>What makes a driver non-cooperative, as words that follow its name, or null if it is cooperative.</summary>
    public static string? WhyNot(DriverDescription driver) => driver switch
    {
        { ControlEndpoint: ControlEndpointUse.Exclusive } => "needs endpoint 0 to itself",
        { Identity.Class: not null } => "is found by its device class",
        { Identity: { VendorId: not null } or { ProductId: not null } } when driver.Interfaces.Any(HasVendorClass) =>
            "is found by its vendor and product ID",
        _ => null,
    };

    /// <summary>Why a driver cannot join those already kept, or null if it can.</summary>
    public static string? FindConflict(DriverDescription driver, List<DriverNeeds> kept, DriverNeeds? nonCooperative, bool allowMixing)
    {
        const string Remedy = "allow mixing to combine them";
        return (WhyNot(driver), nonCooperative) switch
        {
            ({ } why, { } other) => $"{why}, and {other.Name} {WhyNot(other.Description)}; two such drivers never share a device",
            _ when allowMixing || kept.Count == 0 => null,
            ({ } why, null) => $"{why}, so it does not share the device with {string.Join(", ", kept.Select(other => other.Name).Reverse())}; {Remedy}",
            (null, { } other) => $"{other.Name} {WhyNot(other.Description)}, so it does not share the device; {Remedy}",
            _ => null,
        };
    }

    private static bool HasVendorClass(UsbInterface usbInterface) => usbInterface.Settings.Any(setting => setting.Class.Class == UsbClass.Vendor);
}
