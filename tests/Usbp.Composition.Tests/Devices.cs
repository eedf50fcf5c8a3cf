using Usbp.Controllers;
using Usbp.Engine;

namespace Usbp.Composition.Tests;

/// <summary>A driver that has not been described yet.</summary>
internal sealed record Driver(string Name, Action<DriverBuilder> Describe)
{
    public Driver With(Action<DriverBuilder> more) => this with { Describe = Describe + more };
}

/// <summary>Drivers shaped like the real classes, and short ways to compose them. The first driver has the highest priority.</summary>
internal static class Devices
{
    public static readonly TimeSpan Millisecond = TimeSpan.FromMilliseconds(1);

    public static readonly DeviceOptions Mixed = new() { AllowMixing = true };

    public static Layout Compose(params Driver[] drivers) => Compose(ControllerProfiles.Generic, drivers);

    public static Layout Compose(DeviceIdentity identity, params Driver[] drivers) =>
        Compose(ControllerProfiles.Generic, new() { Identity = identity }, drivers);

    public static Layout Compose(ControllerCapabilities table, params Driver[] drivers) => Compose(table, new DeviceOptions(), drivers);

    /// <summary>Every layout that a test makes is also held to the rules of <see cref="LayoutRules"/>.</summary>
    public static Layout Compose(ControllerCapabilities table, DeviceOptions options, params Driver[] drivers)
    {
        var layout = Composer.Compose([.. drivers.Select(driver => Describe(driver, table))], table, options);
        LayoutRules.Check(layout, table);
        return layout;
    }

    public static Driver Vendor(string name, Action<UsbInterface> describe = null) => new(name, driver =>
    {
        var added = driver.AddInterface(UsbClass.Vendor);
        describe?.Invoke(added);
    });

    public static Driver Disk(string name = "mass") => new(name, driver => AddBulkPair(driver.AddInterface(UsbClass.MassStorage, 0x06, 0x50)));

    public static Driver Network(string name = "net") => new(name, driver =>
    {
        var control = driver.AddInterface(UsbClass.Communications, 0x06, name: "Ethernet");
        var data = driver.AddInterface(UsbClass.CdcData);
        control.AddDescriptor(DescriptorType.ClassInterface, 0x06, control, data);
        control.AddInterruptIn(8, 32 * Millisecond);
        AddBulkPair(driver.Controller.SupportsAlternateSettings ? data.AddAlternate() : data);
    });

    public static Driver Ftdi(string name = "ftdi") => new(name, driver =>
    {
        driver.Identity = new() { VendorId = 0x0403, ProductId = 0x6001, Release = 0x0600 };
        driver.ControlEndpoint = ControlEndpointUse.Exclusive;
        var port = driver.AddInterface(UsbClass.Vendor, 0xFF, 0xFF);
        port.AddBulkIn().PreferredNumber = 1;
        port.AddBulkOut().PreferredNumber = 2;
    });

    public static Driver[] Many(int count, Func<string, Driver> make, string stem) => [.. Enumerable.Range(1, count).Select(i => make($"{stem}{i}"))];

    public static string[] Selected(this Layout layout) => [.. layout.Plan.Selected.Select(driver => driver.Name)];

    public static string Reason(this Layout layout) => Assert.Single(layout.Plan.Omitted).Reason;

    public static int[] Addresses(this Layout layout, string name) =>
        [.. layout.Plan.Selected.Single(driver => driver.Name == name).Endpoints.Select(endpoint => (int)endpoint.Address.Value)];

    public static byte[] Read(this Layout layout, DescriptorType type, byte index = 0, UsbSpeed? speed = null) =>
        layout.Store.GetDescriptor(type, index, speed ?? layout.Plan.Speed);

    public static List<byte[]> Split(byte[] descriptors)
    {
        var parts = new List<byte[]>();
        for (var at = 0; at < descriptors.Length; at += descriptors[at])
        {
            Assert.InRange(descriptors[at], 2, descriptors.Length - at);
            parts.Add(descriptors[at..(at + descriptors[at])]);
        }

        return parts;
    }

    public static List<byte[]> InConfiguration(this Layout layout, DescriptorType type, UsbSpeed? speed = null) =>
        Split(layout.Read(DescriptorType.Configuration, 0, speed)).FindAll(part => part[1] == (byte)type);

    public static byte[] Hex(string spaced) => Convert.FromHexString(string.Concat(spaced.Where(c => !char.IsWhiteSpace(c))));

    public static int Word(this byte[] bytes, int at) => bytes[at] | (bytes[at + 1] << 8);

    private static void AddBulkPair(AlternateSetting setting)
    {
        setting.AddBulkIn();
        setting.AddBulkOut();
    }

    private static Candidate Describe(Driver driver, ControllerCapabilities table)
    {
        var builder = new DriverBuilder(table);
        driver.Describe(builder);
        return new(driver.Name, "test", builder.Description);
    }
}
