using System.Text;
using Usbp.Controllers;
using static Usbp.Composition.Tests.Devices;
using static Usbp.Controllers.ControllerProfiles;

namespace Usbp.Composition.Tests;

public sealed class ProfileTests
{
    /// <summary>A table in which nothing has its default value.</summary>
    internal static readonly ControllerCapabilities Unusual = new()
    {
        Name = "板 \"x\"",
        Description = @"a\b",
        Slots = [new() { Name = "a", Number = 3, Direction = UsbDirection.Out, Types = [TransferType.Interrupt], MaxPacketSize = 9 }, new(), new()],
        MaxSpeed = UsbSpeed.Super,
        ControlPacketSize = 8,
        TransmitFifos = [64, 1024],
        MaxInEndpoints = 4,
        MaxInterfaces = 5,
        MaxControlTransfer = 256,
        MaxConfigurationLength = 200,
        SupportsAlternateSettings = false,
        SupportsStall = false,
        SupportsWedge = false,
        SupportsZeroLengthPackets = false,
        SupportsPullUp = false,
        SupportsRemoteWakeup = false,
        SupportsBos = false,
        HidesHalts = true,
        AcknowledgesControlWrites = true,
        StallsAfterAbandonedRequest = true,
        HidesPartialTransfers = true,
        RenumbersDescriptors = true,
        ClassDescriptors = [new(DescriptorType.ClassFunctional, UsbClass.Hid, 9), new(DescriptorType.ClassInterface)],
        Advice = "use another",
    };

    [Theory]
    [InlineData(TransferType.Bulk, UsbDirection.In, 64, 1, 6, 11)]
    [InlineData(TransferType.Bulk, UsbDirection.Out, 64, 2, 7, 12)]
    [InlineData(TransferType.Isochronous, UsbDirection.In, 256, 3, 8, 13)]
    [InlineData(TransferType.Isochronous, UsbDirection.Out, 256, 4, 9, 14)]
    [InlineData(TransferType.Interrupt, UsbDirection.In, 8, 5, 10, 15)]
    public void The_pxa250_has_three_endpoints_of_each_kind(TransferType type, UsbDirection direction, int size, params int[] numbers) => Assert.Equal(
        numbers.Select(number => ((int?)number, size)),
        Pxa250.Slots.Where(slot => slot.Types.Contains(type) && slot.Direction == direction).Select(slot => (slot.Number, slot.MaxPacketSize)));

    [Theory]
    [InlineData("generic", UsbSpeed.High, 30, 15)]
    [InlineData("pxa250", UsbSpeed.Full, 15, 3)]
    [InlineData("dwc2", UsbSpeed.High, 14, 7)]
    [InlineData("chipidea", UsbSpeed.High, 14, 7)]
    [InlineData("musb", UsbSpeed.High, 27, 10)]
    [InlineData("DWC3", UsbSpeed.Super, 30, 15)]
    [InlineData("dummy", UsbSpeed.High, 24, 9)]
    public void Each_profile_holds_as_many_disks_as_its_hardware(string name, UsbSpeed speed, int slots, int disks)
    {
        var table = Load(name);
        Assert.Equal((speed, slots, disks),
            (table.MaxSpeed, table.Slots.DistinctBy(slot => slot.Name).Count(), Compose(table, Many(20, Disk, "d")).Plan.Selected.Count));
    }

    [Fact]
    public void The_slots_of_musb_add_up_to_its_memory() => Assert.Equal(16384, 64 + Musb.Slots.Sum(slot => slot.MaxPacketSize));

    [Fact]
    public void Every_table_survives_writing_and_loading()
    {
        using var folder = new TempFolder();
        foreach (var table in All.Append(Unusual).Append(Generic with { Slots = [], ClassDescriptors = [] }))
        {
            File.WriteAllText(folder["table.json"], CapabilityFileWriter.Write(table));
            Assert.Equivalent(table, Load(folder["table.json"]), strict: true);
            Assert.Equal(CapabilityFileWriter.Write(table), CapabilityFileWriter.Write(Load(folder["table.json"])));
        }
    }

    [Fact]
    public void The_format_covers_every_capability()
    {
        var text = CapabilityFileWriter.Write(Unusual);
        Assert.All(
            typeof(ControllerCapabilities).GetProperties().Concat(typeof(EndpointSlot).GetProperties()),
            property => Assert.Contains($"\"{property.Name}\":", text, StringComparison.OrdinalIgnoreCase));
    }

    [Fact]
    public void The_example_in_the_manual_loads()
    {
        var manual = File.ReadAllText(Path.Combine(Repository.Root, "docs", "profiles.md"));
        var layout = Compose(Parse(manual.Split("```jsonc")[1].Split("```")[0]), Disk(), Network());
        Assert.Equal(["mass", "net"], layout.Selected());
    }

    [Fact]
    public void Only_slots_are_required_and_the_name_comes_from_the_file() =>
        Assert.Equivalent(new ControllerCapabilities { Name = "board", Slots = [new()] }, Parse("""{ "slots": [{}] }"""), strict: true);

    [Fact]
    public void Sizes_and_choices_are_read_as_people_write_them()
    {
        var table = Parse(
            """{ "MaxSpeed": "FULL", "transmitFifos": ["1K", "0x40", 8.0], "supportsStall": "no", "slots": [{ "types": "Bulk", "number": 3.0 }] }""");
        Assert.Equal([1024, 64, 8], table.TransmitFifos);
        Assert.Equal((UsbSpeed.Full, false, 3, TransferType.Bulk),
            (table.MaxSpeed, table.SupportsStall, table.Slots[0].Number.Value, Assert.Single(table.Slots[0].Types)));
    }

    [Theory]
    [InlineData("""{ "future": 1, "version": 2 }""", "'version' is 2, and this release of Usbp reads only version 1")]
    [InlineData("""{ "slots": [{ "numbr": 1 }] }""", "'slots[0].numbr' is not a known key. Did you mean 'number'?")]
    [InlineData("""{ "slots": [], "Slots": [] }""", "'Slots' is given twice")]
    [InlineData("{}", "the file needs the key 'slots'")]
    [InlineData("""{ "slots": [{}, { "number": 0 }] }""", "'slots[1].number' must be a whole number from 1 to 15, not '0'")]
    [InlineData("""{ "slots": [{ "direction": "both" }] }""", "'slots[0].direction' must be one of in, out, either, not 'both'")]
    [InlineData("""{ "slots": [{ "types": [] }] }""", "'slots[0]' must have one or more of the types")]
    [InlineData("""{ "slots": [{ "number": 1 }, { "number": 1, "direction": "in" }] }""", "'slots[1]' shares number 1 with another slot")]
    [InlineData("""{ "slots": [], "controlPacketSize": 12 }""", "'controlPacketSize' must be 8, 16, 32 or 64, not 12")]
    [InlineData("""{ "slots": [], "transmitFifos": ["4G"] }""", "'transmitFifos[0]' must be from 1 to")]
    [InlineData("""{ "slots": [], "name": "a\u001b[2J" }""", "'name' must be one line with no control character, and has U+001B")]
    public void A_wrong_table_is_refused_with_the_file_and_the_key(string json, string expected)
    {
        var message = Assert.Throws<SettingsException>(() => Parse(json)).Message;
        Assert.StartsWith("board.json", message, StringComparison.Ordinal);
        Assert.Contains(expected, message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_table_has_at_most_64_slots() => Assert.Equal(
        "board.json: 'slots' must list at most 64 slots.",
        Assert.Throws<SettingsException>(() => Parse($$"""{ "slots": [{{string.Concat(Enumerable.Repeat("{},", 65))}}] }""")).Message);

    [Theory]
    [InlineData("pxa25", "There is no profile or file 'pxa25'. Did you mean 'pxa250'?")]
    [InlineData("missing.json", "missing.json: there is no such file.")]
    [InlineData("", "There is no profile or file ''.")]
    public void An_unknown_profile_is_explained(string name, string start) =>
        Assert.StartsWith(start, Assert.Throws<SettingsException>(() => Load(name)).Message, StringComparison.Ordinal);

    private static ControllerCapabilities Parse(string json) => CapabilityFile.Read(JsonFile.Parse(Encoding.UTF8.GetBytes(json), "board.json"));
}
