using System.Text;
using static Usbp.Composition.Tests.Devices;
using static Usbp.Controllers.ControllerProfiles;

namespace Usbp.Composition.Tests;

public sealed class BosTests
{
    private static readonly SetupPacket GetLandingPage = new(0xC0, 0x4D, 1, 2, 255);

    [Theory]
    [InlineData("https://example.com/a?b", 1, "example.com/a?b")]
    [InlineData("http://localhost:8000", 0, "localhost:8000/")]
    [InlineData("ftp://example.com/", 255, "ftp://example.com/")]
    public void The_highest_driver_with_a_landing_page_gives_it(string page, byte scheme, string text)
    {
        var layout = Compose(Web("a", null), Web("b", page), Web("c", "https://example.org"));
        Assert.Equal(Hex("18 10 05 00 38B60834 A909 A047 8BFD A0768815B665 0001 4D 01"), layout.Read(DescriptorType.Bos)[12..]);
        Assert.Equal([(byte)(3 + text.Length), 3, scheme, .. Encoding.UTF8.GetBytes(text)], layout.Store.GetVendorReply(GetLandingPage));
        Assert.Null(layout.Store.GetVendorReply(GetLandingPage with { Value = 2 }));
    }

    [Fact]
    public void A_landing_page_that_is_too_long_is_left_out_with_a_warning()
    {
        var layout = Compose(Web("web", "https://example.com/" + new string('a', 241)));
        Assert.Equal(0, layout.Read(DescriptorType.Bos)[^1]);
        Assert.Null(layout.Store.GetVendorReply(GetLandingPage));
        Assert.Contains("too long", Assert.Single(layout.Plan.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void Capabilities_are_merged_without_repeats()
    {
        static Driver With(string name, byte type, byte fill) =>
            Vendor(name).With(driver => driver.AddDeviceCapability(type, [0, .. Enumerable.Repeat(fill, 16)]));
        var layout = Compose(With("a", 4, 1), With("b", 4, 1), With("c", 4, 2), With("d", 5, 3), With("e", 2, 0), Web("f", null)
            .With(driver => driver.UseWinUsb()));
        Assert.Equal([(2, 7), (5, 28), (5, 24), (4, 20), (5, 20)], Split(layout.Read(DescriptorType.Bos)).Skip(1)
            .Select(part => ((int)part[2], part.Length)));
        Assert.Equal(2, layout.Plan.Warnings.Count);
    }

    [Fact]
    public void A_controller_with_no_BOS_keeps_the_driver_and_drops_its_capabilities()
    {
        var layout = Compose(Generic with { SupportsBos = false }, Web("web", "https://example.com").With(driver =>
        {
            driver.UseWinUsb();
            driver.AddDeviceCapability(4, new byte[17]);
        }));
        Assert.Equal(0x0200, layout.Read(DescriptorType.Device).Word(2));
        Assert.All([GetLandingPage, new(0xC0, 0x4D, 0, 7, 255)], request => Assert.Null(layout.Store.GetVendorReply(request)));
        Assert.Equal(3, layout.Plan.Warnings.Count);
        Assert.Equal("the device has no Microsoft OS 2.0 descriptors for web: generic cannot carry a BOS", layout.Plan.Warnings[0]);
    }

    [Fact]
    public void What_a_control_transfer_cannot_hold_is_left_out()
    {
        static Driver Tool(string name) => Vendor(name).With(driver => driver.UseWinUsb(Guid.Empty));
        var table = Generic with { MaxControlTransfer = 256 };
        Assert.NotNull(Compose(table, Tool("a")).Read(DescriptorType.Bos));
        var layout = Compose(table, Tool("a"), Tool("b").With(driver => driver.AddDeviceCapability(5, new byte[252])));
        Assert.Null(layout.Read(DescriptorType.Bos));
        Assert.EndsWith(
            "for a, b: that takes a control transfer of 350 bytes, and generic allows 256", layout.Plan.Warnings[0], StringComparison.Ordinal);
    }

    [Fact]
    public void With_every_vendor_code_claimed_nothing_that_needs_one_is_announced()
    {
        var layout = Compose(Web("web", null)
            .With(driver => driver.ClaimDeviceRequests(RequestKind.Vendor, [.. Enumerable.Range(0, 256).Select(code => (byte)code)])));
        Assert.Null(layout.Read(DescriptorType.Bos));
        Assert.Single(layout.Plan.Warnings);
    }

    private static Driver Web(string name, string page) => Vendor(name).With(driver => driver.UseWebUsb(page is null ? null : new(page)));
}
