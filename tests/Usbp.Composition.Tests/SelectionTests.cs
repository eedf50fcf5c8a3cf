using static Usbp.Composition.Tests.Devices;
using static Usbp.Controllers.ControllerProfiles;

namespace Usbp.Composition.Tests;

public sealed class SelectionTests
{
    private static readonly ControllerCapabilities Advising = Generic with { Name = "plain", Advice = "try another controller" };

    [Fact]
    public void With_no_driver_there_are_no_descriptors()
    {
        var layout = Compose();
        Assert.Null(layout.Plan.Descriptors);
        Assert.Equal((ushort)0x1209, layout.Plan.Identity.VendorId);
    }

    [Fact]
    public void Cooperative_drivers_get_interfaces_in_priority_order()
    {
        var layout = Compose(Disk(), Network(), Vendor("tool"));
        Assert.Equal([[0], [1, 2], [3]], layout.Plan.Selected.Select(driver => driver.Interfaces.ToArray()).ToArray());
        Assert.Empty(layout.Plan.Warnings);
    }

    [Theory]
    [InlineData("exclusive", "needs endpoint 0 to itself")]
    [InlineData("class", "is found by its device class")]
    [InlineData("vendor", "is found by its vendor and product ID")]
    [InlineData("product", "is found by its vendor and product ID")]
    public void A_non_cooperative_driver_and_a_cooperative_one_keep_each_other_out(string trait, string why)
    {
        var loner = Vendor("loner").With(driver => _ = trait switch
        {
            "exclusive" => (object)(driver.ControlEndpoint = ControlEndpointUse.Exclusive),
            "class" => driver.Identity = new() { Class = new(UsbClass.Vendor) },
            "vendor" => driver.Identity = new() { VendorId = 1 },
            _ => driver.Identity = new() { ProductId = 1 },
        });
        Assert.Equal($"loner {why}, so it does not share the device; allow mixing to combine them", Compose(loner, Disk()).Reason());
        Assert.Equal($"{why}, so it does not share the device with net, mass; allow mixing to combine them", Compose(Disk(), Network(), loner)
            .Reason());
    }

    [Fact]
    public void A_class_driver_that_states_an_ID_is_still_cooperative() =>
        Assert.Empty(Compose(Disk().With(driver => driver.Identity = new() { VendorId = 1, ProductId = 2 }), Network()).Plan.Omitted);

    [Fact]
    public void Mixing_puts_the_non_cooperative_driver_first_and_warns()
    {
        var layout = Compose(Generic, Mixed, Disk(), Ftdi());
        Assert.Equal(["mass", "ftdi"], layout.Selected());
        Assert.Equal([1, 0], layout.Placements.Select(placement => placement.FirstInterface));
        Assert.Equal([0x81, 0x02], layout.Addresses("ftdi"));
        Assert.Equal(["ftdi needs endpoint 0 to itself but is mixed with other drivers; the host may need special handling"], layout.Plan.Warnings);
    }

    [Fact]
    public void Two_non_cooperative_drivers_never_mix() => Assert.Equal(
        "needs endpoint 0 to itself, and a needs endpoint 0 to itself; two such drivers never share a device",
        Compose(Generic, Mixed, Ftdi("a"), Ftdi("b")).Reason());

    [Fact]
    public void An_omitted_driver_keeps_nobody_out_and_lends_no_identity()
    {
        var layout = Compose(Ftdi().With(driver => driver.Decline("needs a faster bus")), Disk());
        Assert.Equal(("needs a faster bus", (ushort?)0x1209), (layout.Reason(), layout.Plan.Identity.VendorId));
        Assert.Equal(["mass"], layout.Selected());
    }

    [Fact]
    public void A_driver_with_no_interface_is_omitted() =>
        Assert.StartsWith("describes no interface", Compose(new Driver("empty", _ => { })).Reason(), StringComparison.Ordinal);

    [Fact]
    public void Alternate_settings_need_a_controller_that_has_them() => Assert.Equal(
        "needs alternate settings; plain has none; try another controller",
        Compose(Advising with { SupportsAlternateSettings = false }, Vendor("v", added => added.AddAlternate())).Reason());

    [Fact]
    public void Class_descriptors_of_interfaces_and_endpoints_must_match_a_rule()
    {
        var table = Advising with { ClassDescriptors = [new(DescriptorType.ClassFunctional, UsbClass.Hid, 3)] };
        var keys = new Driver("keys", driver => driver.AddInterface(UsbClass.Hid).AddDescriptor(DescriptorType.ClassFunctional, 0));
        var audio = Vendor("audio", added => added.AddBulkIn().AddDescriptor(DescriptorType.ClassEndpoint, 1));
        var layout = Compose(table, Network(), audio, keys);
        Assert.Equal(["keys"], layout.Selected());
        Assert.Equal("needs a class descriptor of type 0x24 in an interface of class 02/06/00; plain cannot carry it; try another controller",
            layout.Plan.Omitted[0].Reason);
    }

    [Fact]
    public void The_configuration_may_reach_its_limit_and_not_pass_it()
    {
        // 9 for the header, and 23 for each disk.
        Assert.Empty(Compose(Advising with { MaxConfigurationLength = 55 }, Many(2, Disk, "d")).Plan.Omitted);
        Assert.Equal(
            "needs 23 bytes of the configuration descriptor; plain allows 54 and 22 are left, with the rest held by d1; try another controller",
            Compose(Advising with { MaxConfigurationLength = 54 }, Many(2, Disk, "d")).Reason());
        Assert.Equal(10, Compose(Advising with { MaxControlTransfer = 256 }, Many(12, Disk, "d")).Plan.Selected.Count);
        Assert.Single(Compose(Dwc3 with { MaxConfigurationLength = 78 }, Many(2, Disk, "d")).Plan.Selected);
    }

    [Fact]
    public void An_association_counts_towards_the_length_only_when_it_is_written()
    {
        var modem = Network().With(driver => driver.Identity = new() { Class = new(UsbClass.Communications) });
        var length = Compose(modem).Read(DescriptorType.Configuration).Length;
        Assert.Empty(Compose(Generic with { MaxConfigurationLength = length }, modem).Plan.Omitted);
        Assert.Single(Compose(Generic with { MaxConfigurationLength = length + 8 + 8 }, Mixed, modem, Vendor("v")).Plan.Omitted);
        Assert.Empty(Compose(Generic with { MaxConfigurationLength = length + 8 + 9 }, Mixed, modem, Vendor("v")).Plan.Omitted);
    }

    [Fact]
    public void Interfaces_run_out() => Assert.Equal(
        "needs 2 interfaces; generic allows 2, held by mass", Compose(Generic with { MaxInterfaces = 2 }, Disk(), Network(), Vendor("v")).Reason());

    [Fact]
    public void Strings_run_out_but_equal_ones_count_once()
    {
        static Driver Talker(string name, int first, int count) =>
            Vendor(name, added => Enumerable.Range(first, count).ToList().ForEach(i => added.AddAlternate($"s{i}")));
        var layout = Compose(Talker("a", 0, 200), Talker("b", 100, 152), Talker("c", 250, 3));
        Assert.Equal("needs 1 string; a device has 252 for its drivers, held by b, a", layout.Reason());
        Assert.Equal(255, layout.Plan.Descriptors.Strings.Count);
    }

    [Fact]
    public void Two_claims_on_one_request_are_a_warning()
    {
        var first = Vendor("a").With(driver => driver.ClaimDeviceRequests(RequestKind.Vendor, 0x5B, 0x5C, 0x5C));
        var second = Vendor("b").With(driver => driver.ClaimDeviceRequests(RequestKind.Vendor, 0x5B, 0x5C, 0x5D));
        var third = Vendor("c").With(driver => driver.ClaimDeviceRequests(RequestKind.Class, 0x5B));
        Assert.Equal(["a and b both claim vendor requests 0x5b, 0x5c; a has the higher priority and answers"], Compose(first, second, third)
            .Plan.Warnings);
    }

    [Fact]
    public void Bandwidth_in_a_default_setting_is_a_warning_where_there_is_a_choice()
    {
        var stream = Vendor("v", added => added.AddIsochronousIn(192, Millisecond));
        Assert.Contains("in a default setting", Assert.Single(Compose(stream).Plan.Warnings), StringComparison.Ordinal);
        Assert.Empty(Compose(Pxa250, stream).Plan.Warnings);
        var slowBurst = Vendor("v", added => added.AddAlternate().AddIsochronousIn(2000, Millisecond));
        Assert.Contains("125 microseconds", Assert.Single(Compose(slowBurst).Plan.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void A_table_from_code_is_checked_too()
    {
        var wrong = Assert.Throws<SettingsException>(() => Compose(Generic with { Slots = [new() { Number = 16 }] }, Disk()));
        Assert.Equal("The capability table 'generic' is not valid: 'slots[0]' must have a number from 1 to 15, not 16.", wrong.Message);
    }
}
