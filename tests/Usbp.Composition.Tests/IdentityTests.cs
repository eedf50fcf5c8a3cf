using Usbp.Engine;
using static Usbp.Composition.Tests.Devices;
using static Usbp.Controllers.ControllerProfiles;

namespace Usbp.Composition.Tests;

public sealed class IdentityTests
{
    [Fact]
    public void Each_part_comes_from_the_user_then_the_highest_driver_then_the_defaults()
    {
        var high = Disk("high").With(driver => driver.Identity = new() { VendorId = 1, Product = "High" });
        var low = Disk("low").With(driver => driver.Identity = new() { VendorId = 2, ProductId = 3, Product = "Low", SelfPowered = true });
        var expected = new DeviceIdentity
        {
            Class = default(ClassTriple),
            VendorId = 9,
            ProductId = 3,
            Release = 0x0100,
            Manufacturer = "Usbp",
            Product = "High",
            SerialNumber = "S",
            MaxPower = 100,
            SelfPowered = true,
        };
        Assert.Equal(expected, Compose(new DeviceIdentity { VendorId = 9, SerialNumber = "S" }, high, low).Plan.Identity);
    }

    [Fact]
    public void The_default_serial_is_the_same_in_every_process_and_release() => Assert.Equal("591EDF0CDA8BCBC2", Serial(Generic, Disk()));

    [Fact]
    public void The_default_serial_ignores_speed_and_driver_names()
    {
        var serial = Serial(Generic, Disk(), Network());
        Assert.Equal(serial, Serial(Generic with { MaxSpeed = UsbSpeed.Full }, Disk("a"), Network("b")));
        Assert.Equal(serial, Serial(Dwc3, Disk(), Network()));
    }

    [Fact]
    public void The_last_twelve_digits_of_the_default_serial_differ_between_layouts()
    {
        Driver[][] layouts =
        [
            [Disk()], [Network()], [Disk(), Network()], [Network(), Disk()], [Disk("a"), Disk("b")], [Vendor("v")],
            [Vendor("v").With(driver => driver.UseWinUsb())], [Vendor("v").With(driver => driver.Identity = new() { Product = "Other" })],
        ];
        var serials = layouts.Select(drivers => Serial(Generic, drivers)).ToList();
        Assert.All(serials, serial => Assert.Matches("^[0-9A-F]{16}$", serial));
        Assert.Distinct(serials.Select(serial => serial[^12..]));
    }

    [Fact]
    public void An_empty_string_is_no_string() =>
        Assert.Equal(Hex("00 01 00"), Compose(new DeviceIdentity { Manufacturer = "", SerialNumber = "" }, Disk()).Read(DescriptorType.Device)[14..17]);

    [Fact]
    public void A_users_impossible_identity_is_an_error_even_with_no_driver()
    {
        Assert.Equal(
            "The product name has 127 UTF-16 units, and a USB string holds at most 126.",
            Assert.Throws<SettingsException>(() => Compose(new DeviceIdentity { Product = new('x', 127) })).Message);
        Assert.Equal(
            "The maximum power must be from 0 to 500 mA on generic, not 501.",
            Assert.Throws<SettingsException>(() => Compose(new DeviceIdentity { MaxPower = 501 })).Message);
        Assert.Throws<SettingsException>(() => Compose(new DeviceIdentity { MaxPower = -1 }));
    }

    [Fact]
    public void A_drivers_impossible_identity_omits_it_unless_the_user_overrides_it()
    {
        var hungry = Disk().With(driver => driver.Identity = new() { MaxPower = 900 });
        Assert.Equal("the maximum power must be from 0 to 500 mA on generic, not 900", Compose(hungry).Reason());
        Assert.Empty(Compose(new DeviceIdentity { MaxPower = 2 }, hungry).Plan.Omitted);
    }

    [Theory]
    [InlineData(0, 0, 0)]
    [InlineData(101, 51, 13)]
    [InlineData(500, 250, 63)]
    [InlineData(900, 250, 112)]
    public void Power_is_rounded_up_to_the_unit_of_each_speed(int milliamperes, int high, int super)
    {
        var layout = Compose(Dwc3, new DeviceOptions { Identity = new() { MaxPower = milliamperes } }, Disk());
        Assert.Equal((high, super), (layout.Read(DescriptorType.Configuration, 0, UsbSpeed.High)[8], layout.Read(DescriptorType.Configuration)[8]));
        Assert.Equal(milliamperes > 500, layout.Plan.Warnings.Count > 0);
    }

    private static string Serial(ControllerCapabilities table, params Driver[] drivers)
    {
        var layout = Compose(table, drivers);
        Assert.Equal(layout.Plan.Identity.SerialNumber, layout.Plan.Descriptors.Strings[layout.Read(DescriptorType.Device)[16] - 1]);
        return layout.Plan.Identity.SerialNumber;
    }
}
