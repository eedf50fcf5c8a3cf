namespace Usbp.Controllers;

/// <summary>What is known of the hardware behind a controller. The kernel tells user space only its name and speed.</summary>
internal static class KernelTables
{
    /// <summary>For a controller of which nothing is known: what nearly every one has.</summary>
    private static readonly ControllerCapabilities Unknown = new()
    {
        Name = "an unknown controller",
        MaxSpeed = UsbSpeed.Super,
        Slots = [.. ControllerProfiles.Generic.Slots.Where(slot => slot.Number <= 3).Select(slot => slot with { Name = null, MaxPacketSize = 1024 })],
    };

    /// <summary>The table of the hardware, with the limits that gadgetfs and FunctionFS share.</summary>
    public static ControllerCapabilities Hardware(Udc udc, ControllerCapabilities? profile)
    {
        profile ??= ProfileOf(udc.Driver);
        return profile with
        {
            MaxSpeed = (UsbSpeed)Math.Min((int)profile.MaxSpeed, (int)udc.MaxSpeed),
            SupportsWedge = false,
            SupportsBos = false,
            HidesHalts = true,
            AcknowledgesControlWrites = true,
            HidesPartialTransfers = true,
        };
    }

    /// <summary>To dequeue one request, dwc3 gives back all that it has started, and ChipIdea flushes the endpoint and does not restart it.</summary>
    public static bool DequeueStopsEndpoint(string? driver) => driver is "dwc3" or "ci_hdrc";

    public static ControllerCapabilities ProfileOf(string? driver) => driver switch
    {
        "dummy_udc" => ControllerProfiles.Dummy with { MaxSpeed = UsbSpeed.Super },
        "dwc2" => ControllerProfiles.Dwc2,
        "dwc3" => ControllerProfiles.Dwc3,
        "ci_hdrc" => ControllerProfiles.Chipidea,
        "musb-hdrc" => ControllerProfiles.Musb,
        "pxa25x-udc" => ControllerProfiles.Pxa250,
        _ => Unknown,
    };
}
