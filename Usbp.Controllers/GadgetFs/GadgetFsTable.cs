using System.Globalization;
using System.Text.RegularExpressions;

namespace Usbp.Controllers;

/// <summary>Builds the capability table of gadgetfs from its endpoint files, which bear the names that the controller's driver gave them.</summary>
internal static partial class GadgetFsTable
{
    /// <summary>RBUF_SIZE in the kernel's legacy/inode.c. It bounds the replies that the kernel sends itself too.</summary>
    public const int LongestControlTransfer = 256;

    public static ControllerCapabilities Build(ControllerCapabilities hardware, IEnumerable<string> files) => hardware with
    {
        Name = "gadgetfs",
        Description = $"gadgetfs on {hardware.Name}",
        Slots = [.. files.Select(file => SlotOf(file, hardware)).OfType<EndpointSlot>()
            .OrderBy(slot => slot.Number ?? int.MaxValue).ThenBy(slot => slot.Name, StringComparer.Ordinal)],
        MaxSpeed = hardware.MaxSpeed == UsbSpeed.Full ? UsbSpeed.Full : UsbSpeed.High,
        MaxControlTransfer = Math.Min(hardware.MaxControlTransfer, LongestControlTransfer),
        MaxConfigurationLength = Math.Min(hardware.MaxConfigurationLength, LongestControlTransfer),
        SupportsRemoteWakeup = false,
        StallsAfterAbandonedRequest = true,
    };

    /// <summary>dwc3 ends a request with no data by itself unless it is told to wait, which gadgetfs does only from Linux 6.7.</summary>
    public static bool WaitsForAnswers(string? driver, Version kernel) => driver != "dwc3" || kernel >= new Version(6, 7);

    private static EndpointSlot? SlotOf(string file, ControllerCapabilities hardware)
    {
        if (EndpointName().Match(file) is not { Success: true, Groups: var name })
        {
            return null;
        }

        int? number = name["number"].Success ? int.Parse(name["number"].ValueSpan, CultureInfo.InvariantCulture) : null;
        UsbDirection? direction = name["direction"].Value switch { "in" => UsbDirection.In, "out" => UsbDirection.Out, _ => null };
        var known = hardware.Slots.FirstOrDefault(slot => slot.Name == file)
            ?? hardware.Slots.FirstOrDefault(slot => slot.Number == number && slot.Direction == direction)
            ?? new EndpointSlot { MaxPacketSize = 1024 };
        return known with
        {
            Name = file,
            Number = number,
            Direction = direction ?? known.Direction,
            Types = name["type"].Value switch
            {
                "bulk" => [TransferType.Bulk],
                "int" => [TransferType.Interrupt],
                "iso" => [TransferType.Isochronous],
                _ => known.Types,
            },
        };
    }

    // The convention of the kernel's controller drivers: ep1, ep2out, ep-a, ep3in-bulk; max3420 has ep2-bulk-in.
    [GeneratedRegex("^ep(?:(?<number>1[0-5]|[1-9])|-[a-z])(?<direction>in|out)?(?:-(?<type>bulk|int|iso))?(?:-(?<direction>in|out))?$")]
    private static partial Regex EndpointName();
}
