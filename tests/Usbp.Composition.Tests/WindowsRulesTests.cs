using System.Text;
using Usbp.Engine;
using static Usbp.Composition.Tests.Devices;
using static Usbp.Controllers.ControllerProfiles;

namespace Usbp.Composition.Tests;

/// <summary>The rules that Microsoft documents for enumeration, checked on the descriptors.</summary>
public sealed class WindowsRulesTests
{
    private static readonly Driver WinUsb = Vendor("tool").With(driver => driver.UseWinUsb());

    [Fact]
    public void Single_interface_functions_make_a_composite_of_class_0()
    {
        var layout = Compose(Disk(), Vendor("v"));
        Assert.Equal(Hex("000000"), layout.Read(DescriptorType.Device)[4..7]);
        Assert.Empty(layout.InConfiguration(DescriptorType.InterfaceAssociation));
    }

    [Fact]
    public void A_function_with_several_interfaces_has_an_association_and_class_EF_02_01()
    {
        var layout = Compose(Disk(), Network("a"), Network("b").With(driver => driver.SetFunction(new(UsbClass.Wireless, 1, 3), "Modem")));
        Assert.Equal(Hex("EF0201"), layout.Read(DescriptorType.Device)[4..7]);
        Assert.Equal([Hex("08 0B 01 02 020600 04"), Hex("08 0B 03 02 E00103 05")], layout.InConfiguration(DescriptorType.InterfaceAssociation));
    }

    [Fact]
    public void A_lone_function_is_kept_whole_by_an_association_or_by_its_device_class()
    {
        Assert.Single(Compose(Network()).InConfiguration(DescriptorType.InterfaceAssociation));
        var stated = Compose(Network().With(driver => driver.Identity = new() { Class = new(UsbClass.Communications) }));
        Assert.Equal(Hex("020000"), stated.Read(DescriptorType.Device)[4..7]);
        Assert.Empty(stated.InConfiguration(DescriptorType.InterfaceAssociation));
    }

    [Fact]
    public void Associations_override_a_mixed_drivers_device_class_with_a_warning()
    {
        var layout = Compose(Generic, Mixed, Vendor("v").With(driver => driver.Identity = new() { Class = new(UsbClass.Vendor) }), Network());
        Assert.Equal(Hex("EF0201"), layout.Read(DescriptorType.Device)[4..7]);
        Assert.Contains("v asks for device class FF/00/00, but the device has class EF/02/01", layout.Plan.Warnings);
    }

    [Theory]
    [InlineData(UsbClass.Vendor, "Windows does not split")]
    [InlineData(UsbClass.PerInterface, "interface associations call for")]
    public void A_users_class_that_defeats_composite_handling_is_a_warning(UsbClass stated, string start) =>
        Assert.StartsWith(
            start, Assert.Single(Compose(new DeviceIdentity { Class = new(stated) }, Disk(), Network()).Plan.Warnings), StringComparison.Ordinal);

    [Theory]
    [InlineData("A,1", true)]
    [InlineData("Nº1", true)]
    [InlineData("A\t1", true)]
    [InlineData("A-1 b_~", false)]
    public void A_serial_that_Windows_would_discard_is_a_warning(string serial, bool warned) =>
        Assert.Equal(warned, Compose(new DeviceIdentity { SerialNumber = serial }, Disk())
            .Plan.Warnings.Any(line => line.Contains("serial", StringComparison.Ordinal)));

    [Fact]
    public void A_full_speed_device_stalls_the_qualifier()
    {
        var layout = Compose(Pxa250, Disk());
        Assert.Null(layout.Read(DescriptorType.DeviceQualifier));
        Assert.Null(layout.Read(DescriptorType.OtherSpeedConfiguration));
    }

    [Fact]
    public void The_Microsoft_OS_1_string_is_stalled() => Assert.Null(Compose(WinUsb).Read(DescriptorType.String, 0xEE));

    [Fact]
    public void The_BOS_tells_where_the_descriptor_set_is_and_how_long()
    {
        var layout = Compose(WinUsb);
        Assert.Equal(0x0210, layout.Read(DescriptorType.Device).Word(2));
        Assert.Equal(Hex("05 0F 2800 02  07 10 02 00000000  1C 10 05 00 DF60DDD8 8945 C74C 9CD2 659D9E648A9F 00000306 2400 4D 00"),
            layout.Read(DescriptorType.Bos));
    }

    [Fact]
    public void A_device_with_one_interface_has_no_subsets() =>
        Assert.Equal(Hex("0A00 0000 00000306 2400  1400 0300 57494E5553420000 0000000000000000  0600 0800"), ReadSet(Compose(WinUsb))[..^2]);

    [Fact]
    public void A_composite_has_a_subset_for_each_function_that_asks_under_configuration_index_0()
    {
        var set = ReadSet(Compose(Disk(), Network().With(driver => driver.UseWindowsDriver("WINNCM")), WinUsb));
        Assert.Equal(Hex("0A00 0000 00000306 5600  0800 0100 00 00 4C00  0800 0200 01 00 2200  1400 0300 57494E4E434D"), set[..36]);
        Assert.Equal(Hex("0800 0200 03 00 2200  1400 0300 57494E555342"), set[52..70]);
        Assert.Equal(0x56, set.Length);
    }

    [Fact]
    public void A_lone_function_has_subsets_only_if_Windows_sees_a_composite()
    {
        var network = Network().With(driver => driver.UseWindowsDriver("WINNCM"));
        Assert.Equal(1, ReadSet(Compose(network)).Word(12));
        Assert.Equal(3, ReadSet(Compose(new DeviceIdentity { Class = new(UsbClass.Communications) }, network)).Word(12));
    }

    [Fact]
    public void An_interface_GUID_is_a_multi_string_property_and_changes_the_revision()
    {
        static byte[] SetFor(string guid) => ReadSet(Compose(Vendor("v").With(driver => driver.UseWinUsb(new Guid(guid)))));
        var set = SetFor("01234567-89ab-cdef-0123-456789abcdef");
        byte[] property =
        [
            .. Hex("8400 0400 0700 2A00"), .. Encoding.Unicode.GetBytes("DeviceInterfaceGUIDs\0"),
            .. Hex("5000"), .. Encoding.Unicode.GetBytes("{01234567-89AB-CDEF-0123-456789ABCDEF}\0\0"),
        ];
        Assert.Equal(property, set[30..^6]);
        Assert.NotEqual(set[^2..], SetFor("11234567-89ab-cdef-0123-456789abcdef")[^2..]);
    }

    [Fact]
    public void The_vendor_code_is_neither_claimed_nor_one_of_FTDIs()
    {
        var claimed = Enumerable.Range(0x4D, 0x90 - 0x4D).Select(code => (byte)code).ToArray();
        var layout = Compose(WinUsb, Vendor("v").With(driver => driver.ClaimDeviceRequests(RequestKind.Vendor, claimed)));
        Assert.Equal(0x93, layout.Read(DescriptorType.Bos)[^2]);
        Assert.NotNull(ReadSet(layout));
    }

    [Theory]
    [InlineData(0x40, 0x4D, 7)]
    [InlineData(0xC1, 0x4D, 7)]
    [InlineData(0xC0, 0x4E, 7)]
    [InlineData(0xC0, 0x4D, 4)]
    public void Other_requests_are_left_to_the_drivers(byte type, byte code, ushort index) =>
        Assert.Null(Compose(WinUsb).Store.GetVendorReply(new(type, code, 0, index, 255)));

    private static byte[] ReadSet(Layout layout)
    {
        var bos = layout.Read(DescriptorType.Bos);
        var set = layout.Store.GetVendorReply(new(0xC0, bos[^2], 0, 7, (ushort)bos.Word(bos.Length - 4)));
        Assert.Equal((set.Length, set.Length), (bos.Word(bos.Length - 4), set.Word(8)));
        return set;
    }
}
