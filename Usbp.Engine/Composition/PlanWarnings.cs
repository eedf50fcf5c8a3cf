namespace Usbp.Engine;

/// <summary>Finds what works, but may surprise.</summary>
internal static class PlanWarnings
{
    private const int DefaultSettingInterruptBytes = 64;

    public static IEnumerable<string> Find(Selection selection, DeviceIdentity identity, ControllerCapabilities controller) =>
        OfMixing(selection, identity).Concat(OfIdentity(selection.Kept, identity))
            .Concat(selection.Kept.FindAll(driver => driver.Description.Claims.Count > 0) is [_, _, ..] claiming ? OfClaims(claiming) : [])
            .Concat(selection.Kept.SelectMany(driver => OfEndpoints(driver, controller)));

    private static IEnumerable<string> OfMixing(Selection selection, DeviceIdentity identity)
    {
        if (selection is { NonCooperative: { } mixed, Kept.Count: > 1 })
        {
            yield return $"{mixed.Name} {Cooperation.WhyNot(mixed.Description)} but is mixed with other drivers; the host may need special handling";
            if (mixed.Description.Identity.Class is { Class: not UsbClass.PerInterface } wanted && wanted != identity.Class)
            {
                yield return $"{mixed.Name} asks for device class {wanted}, but the device has class {identity.Class}";
            }
        }
    }

    private static IEnumerable<string> OfIdentity(List<DriverNeeds> drivers, DeviceIdentity identity)
    {
        if (identity.SerialNumber!.Any(c => c is ',' or < ' ' or > '\x7F'))
        {
            yield return "Windows discards a serial number that has a comma, a control character or anything outside ASCII";
        }

        var deviceClass = identity.Class.GetValueOrDefault();
        if (drivers.Count > 1 && !IdentityResolver.IsCompositeClass(deviceClass))
        {
            yield return $"Windows does not split a device of class {deviceClass} into its functions; leave the device class open";
        }
        else if (drivers.Count > 1 && deviceClass != IdentityResolver.AssociationClass
            && drivers.Exists(driver => driver.Description.Interfaces.Count > 1))
        {
            yield return $"interface associations call for device class {IdentityResolver.AssociationClass}, not {deviceClass}; leave the class open";
        }

        if (identity.MaxPower > ConfigurationWriter.Usb2Power)
        {
            yield return $"below SuperSpeed the device can ask for only {ConfigurationWriter.Usb2Power} mA, not {identity.MaxPower}";
        }
    }

    private static IEnumerable<string> OfClaims(List<DriverNeeds> drivers)
    {
        var owners = new Dictionary<(RequestKind, byte), DriverNeeds>();
        foreach (var driver in drivers)
        {
            var lost = driver.Description.Claims.Distinct().Where(claim => !owners.TryAdd(claim, driver)).ToList();
            foreach (var group in lost.GroupBy(claim => (Winner: owners[claim].Name, claim.Kind)))
            {
                var requests = $"{(group.Key.Kind == RequestKind.Class ? "class" : "vendor")} request{(group.Count() == 1 ? "" : "s")}";
                var codes = string.Join(", ", group.Select(claim => $"0x{claim.Request:x2}"));
                yield return $"{group.Key.Winner} and {driver.Name} both claim {requests} {codes}; "
                    + $"{group.Key.Winner} has the higher priority and answers";
            }
        }
    }

    /// <summary>USB 2.0 sections 5.6.3, 5.6.4 and 5.7.3. A driver has no choice about its default setting where there are no others.</summary>
    private static IEnumerable<string> OfEndpoints(DriverNeeds driver, ControllerCapabilities controller)
    {
        var endpoints = driver.Description.Endpoints;
        if (controller.SupportsAlternateSettings
            && endpoints.Exists(endpoint => endpoint.Setting.Value == 0 && ReservesBandwidth(endpoint.Need, controller.MaxSpeed)))
        {
            yield return $"{driver.Name} has an isochronous endpoint, or an interrupt endpoint above {DefaultSettingInterruptBytes} bytes, "
                + "in a default setting; a host that is short of bandwidth may refuse the whole device";
        }

        if (controller.MaxSpeed >= UsbSpeed.High
            && endpoints.Exists(endpoint => EndpointShape.Of(endpoint.Need, UsbSpeed.High) is { Packets: > 1, IntervalCode: > 1 }))
        {
            yield return $"{driver.Name} has an isochronous endpoint above 1024 bytes whose interval is not 125 microseconds, "
                + "which some hosts refuse at high speed";
        }
    }

    private static bool ReservesBandwidth(EndpointNeed need, UsbSpeed speed) =>
        need.Type == TransferType.Isochronous
            || (need.Type == TransferType.Interrupt && EndpointShape.Of(need, speed).BytesPerInterval > DefaultSettingInterruptBytes);
}
