using System.Text;
using Usbp.Controllers;
using static Usbp.Composition.Tests.Devices;

namespace Usbp.Composition.Tests;

/// <summary>Any bytes are either refused in one line, or are a table that round-trips and on which drivers compose into a valid device.</summary>
public static class CapabilityFileFuzzTarget
{
    private static readonly Driver[] Drivers =
    [
        Network().With(driver => driver.UseWindowsDriver("WINNCM")),
        Ftdi(),
        Vendor("camera", added => added.AddAlternate("streaming").AddIsochronousIn(3072, Millisecond))
            .With(driver => driver.UseWebUsb(new("https://example.com"))),
        .. Many(4, Disk, "disk"),
    ];

    public static IEnumerable<byte[]> Seeds() =>
    [
        .. new[] { ControllerProfiles.Pxa250, ControllerProfiles.Dwc2, ProfileTests.Unusual }.Select(
            table => Encoding.UTF8.GetBytes(CapabilityFileWriter.Write(table))),
        """{"maxControlTransfer":128,"maxInterfaces":4,"slots":[{},{"number":3,"direction":"in"},{"maxPacketSize":"1K"}]} // small"""u8.ToArray(),
        Encoding.Unicode.GetBytes("\uFEFF{\r\n\"slots\": [{},{},],}"),
    ];

    public static void Run(byte[] input) => Loads(input);

    internal static bool Loads(byte[] input)
    {
        ControllerCapabilities table;
        try
        {
            table = CapabilityFile.Read(JsonFile.Parse(input, "fuzz.json"));
        }
        catch (SettingsException refusal)
        {
            Assert.StartsWith("fuzz.json", refusal.Message, StringComparison.Ordinal);
            Assert.DoesNotContain(refusal.Message, char.IsControl);
            return false;
        }

        var written = CapabilityFileWriter.Write(table);
        Assert.Equal(written, CapabilityFileWriter.Write(CapabilityFile.Read(JsonFile.Parse(Encoding.UTF8.GetBytes(written), "again.json"))));
        var plan = Compose(table, Mixed, Drivers).Plan;
        Assert.Equal(Drivers.Length, plan.Selected.Count + plan.Omitted.Count);
        return true;
    }
}
