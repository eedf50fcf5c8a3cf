using System.Text;
using Usbp.Engine;
using static Usbp.Composition.Tests.Devices;
using static Usbp.Controllers.ControllerProfiles;

namespace Usbp.Composition.Tests;

public sealed class DescriptorTests
{
    [Fact]
    public void A_high_speed_disk_has_these_bytes()
    {
        var layout = Compose(Disk());
        Assert.Equal(Hex("12 01 0002 000000 40 0912 0100 0001 01 02 03 01"), layout.Read(DescriptorType.Device));
        Assert.Equal(Hex("09 02 2000 01 01 00 80 32  09 04 00 00 02 080650 00  07 05 81 02 0002 00  07 05 01 02 0002 00"),
            layout.Read(DescriptorType.Configuration));
        Assert.Equal(Hex("0A 06 0002 000000 40 01 00"), layout.Read(DescriptorType.DeviceQualifier));
        Assert.Equal(
            Hex("09 07 2000 01 01 00 80 32  09 04 00 00 02 080650 00  07 05 81 02 4000 00  07 05 01 02 4000 00"),
            layout.Read(DescriptorType.OtherSpeedConfiguration));
        Assert.Equal(Hex("04 03 0904"), layout.Read(DescriptorType.String));
    }

    [Fact]
    public void At_full_speed_the_qualifier_describes_high_speed()
    {
        var layout = Compose(Generic with { ControlPacketSize = 8 }, Disk());
        Assert.Equal(
            (8, 64), (layout.Read(DescriptorType.Device, 0, UsbSpeed.Full)[7], layout.Read(DescriptorType.DeviceQualifier, 0, UsbSpeed.Full)[7]));
        Assert.Equal(8, layout.Read(DescriptorType.DeviceQualifier)[7]);
        Assert.Equal(layout.Read(DescriptorType.Configuration)[2..], layout.Read(DescriptorType.OtherSpeedConfiguration, 0, UsbSpeed.Full)[2..]);
    }

    [Fact]
    public void A_SuperSpeed_disk_has_companions_and_a_BOS_and_no_qualifier()
    {
        var layout = Compose(Dwc3, Disk());
        Assert.Equal(Hex("12 01 2003 000000 09"), layout.Read(DescriptorType.Device)[..8]);
        Assert.Equal(Hex("07 05 81 02 0004 00  06 30 0F 00 0000"), layout.Read(DescriptorType.Configuration)[18..31]);
        Assert.Equal(Hex("05 0F 1600 02  07 10 02 06000000  0A 10 03 00 0E00 01 0A FF07"), layout.Read(DescriptorType.Bos));
        Assert.Null(layout.Read(DescriptorType.DeviceQualifier));
        Assert.Null(layout.Read(DescriptorType.OtherSpeedConfiguration));
        Assert.Equal(0x0210, layout.Read(DescriptorType.Device, 0, UsbSpeed.High).Word(2));
    }

    [Theory]
    [InlineData(DescriptorType.Configuration, 1, UsbSpeed.High)]
    [InlineData(DescriptorType.OtherSpeedConfiguration, 1, UsbSpeed.High)]
    [InlineData(DescriptorType.String, 4, UsbSpeed.High)]
    [InlineData(DescriptorType.Interface, 0, UsbSpeed.High)]
    [InlineData(DescriptorType.Endpoint, 0, UsbSpeed.High)]
    [InlineData(DescriptorType.Bos, 0, UsbSpeed.High)]
    [InlineData(DescriptorType.Device, 0, UsbSpeed.Super)]
    public void What_the_device_does_not_have_is_stalled(DescriptorType type, byte index, UsbSpeed speed) =>
        Assert.Null(Compose(Disk()).Read(type, index, speed));

    [Theory]
    [InlineData(TransferType.Interrupt, 8, 10_000, UsbSpeed.Full, "03 0800 0A", 10_000)]
    [InlineData(TransferType.Interrupt, 8, 10_000, UsbSpeed.High, "03 0800 07", 8_000)]
    [InlineData(TransferType.Interrupt, 512, 1, UsbSpeed.Full, "03 4000 01", 1_000)]
    [InlineData(TransferType.Interrupt, 512, 1, UsbSpeed.High, "03 0002 01", 125)]
    [InlineData(TransferType.Interrupt, 8, 60_000_000, UsbSpeed.Full, "03 0800 FF", 255_000)]
    [InlineData(TransferType.Interrupt, 8, 60_000_000, UsbSpeed.High, "03 0800 10", 4_096_000)]
    [InlineData(TransferType.Interrupt, 1025, 1_000, UsbSpeed.High, "03 010A 01", 125)]
    [InlineData(TransferType.Isochronous, 3072, 125, UsbSpeed.High, "05 0014 01", 125)]
    [InlineData(TransferType.Isochronous, 3072, 3_000, UsbSpeed.Full, "05 FF03 02", 2_000)]
    [InlineData(TransferType.Isochronous, 2500, 1_000, UsbSpeed.Super, "05 0004 04  06 30 02 00 C409", 1_000)]
    public void A_periodic_endpoint_is_cut_and_rounded_to_each_speed(
        TransferType type, int bytes, int microseconds, UsbSpeed speed, string tail, int actual)
    {
        var interval = TimeSpan.FromMicroseconds(microseconds);
        var layout = Compose(Dwc3, Vendor("v", added => _ = type == TransferType.Interrupt
            ? added.AddInterruptIn(bytes, interval)
            : added.AddIsochronousIn(bytes, interval, IsochronousOptions.Asynchronous)));
        Assert.Equal(Hex(tail), layout.Read(DescriptorType.Configuration, 0, speed)[21..]);
        Assert.Equal(TimeSpan.FromMicroseconds(actual), layout.Plan.Descriptors.GetEndpoints(speed)[0].Interval);
    }

    [Fact]
    public void Handles_become_numbers_indexes_and_addresses()
    {
        var layout = Compose(Disk(), new Driver("v", driver =>
        {
            var added = driver.AddInterface(UsbClass.Audio);
            var endpoint = added.AddBulkIn();
            added.AddDescriptor(DescriptorType.ClassInterface, added, driver.AddString("name"), endpoint, DescriptorField.Word(0x1234));
            endpoint.AddDescriptor(DescriptorType.ClassEndpoint, 0x01);
        }));
        Assert.Equal(Hex("07 24 01 04 82 3412  07 05 82 02 0002 00  03 25 01"), layout.Read(DescriptorType.Configuration)[^17..]);
    }

    [Theory]
    [InlineData("Δίσκος 磁盘 قرص 💾")]
    [InlineData("Usbp")]
    public void Strings_are_UTF_16_and_equal_ones_share_an_index(string text)
    {
        Driver Named(string name) => new(name, driver => driver.AddInterface(UsbClass.Vendor, name: text));
        var layout = Compose(Named("a"), Named("b"));
        var index = Assert.Single(layout.InConfiguration(DescriptorType.Interface).Select(part => part[8]).Distinct());
        Assert.Equal([(byte)(2 + (2 * text.Length)), 3, .. Encoding.Unicode.GetBytes(text)], layout.Read(DescriptorType.String, index));
        Assert.Single(layout.Plan.Descriptors.Strings, text);
    }

    [Fact]
    public void The_longest_string_fills_254_bytes() =>
        Assert.Equal(254, Compose(new DeviceIdentity { Product = new('語', 126) }, Disk()).Read(DescriptorType.String, 2).Length);

    [Theory]
    [InlineData(true, 0xE0)]
    [InlineData(false, 0xC0)]
    public void Remote_wakeup_is_announced_only_where_the_controller_has_it(bool supported, int attributes)
    {
        var options = new DeviceOptions { Identity = new() { SelfPowered = true } };
        var layout = Compose(Generic with { SupportsRemoteWakeup = supported }, options, Disk(), Vendor("keys")
            .With(driver => driver.AllowRemoteWakeup()));
        Assert.Equal(
            (attributes, supported, true), (layout.Read(DescriptorType.Configuration)[7], layout.Store.RemoteWakeup, layout.Store.SelfPowered));
    }

    [Fact]
    public void Stores_are_the_same_exactly_when_a_host_could_not_tell()
    {
        static DescriptorStore Store(string name, string label = "x", int microseconds = 125, string page = "a", string id = "A") => Compose(
            new DeviceIdentity { SerialNumber = "1" },
            new Driver(name, driver =>
            {
                driver.AddInterface(UsbClass.Vendor, name: label).AddInterruptIn(8, TimeSpan.FromMicroseconds(microseconds));
                driver.UseWebUsb(new($"https://{page}.example"));
                driver.UseWindowsDriver(id);
            })).Store;
        var store = Store("a");
        Assert.True(store.SameAs(Store("renamed")));
        Assert.All([Store("a", label: "y"), Store("a", microseconds: 250), Store("a", page: "b"), Store("a", id: "B")], other =>
            Assert.False(store.SameAs(other)));
        Assert.False(Compose(Disk()).Store.SameAs(Compose(Generic with { MaxSpeed = UsbSpeed.Full }, Disk()).Store));
    }

    [Fact]
    public void Answering_allocates_nothing()
    {
        var store = Compose(Vendor("v").With(driver => driver.UseWinUsb())).Store;
        int Ask() => store.GetDescriptor(DescriptorType.String, 1, UsbSpeed.High).Length + store.GetVendorReply(new(0xC0, 0x4D, 0, 7, 255)).Length;
        Ask();
        var before = GC.GetAllocatedBytesForCurrentThread();
        Ask();
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }
}
