using Usbp.Plugins.Acm;
using Usbp.Plugins.Cdcef;
using Usbp.Plugins.Dfu;
using Usbp.Plugins.Hid;
using Usbp.Plugins.Mass;
using Usbp.Plugins.Upftdi;
using Usbp.Plugins.Zero;

namespace Usbp.Userland.Tests;

public sealed class BuiltInDriverTests
{
    [Theory]
    [InlineData("mass", "generic")]
    [InlineData("mass", "pxa250")]
    [InlineData("zero", "generic")]
    [InlineData("zero", "dwc3")]
    [InlineData("dfu", "generic")]
    [InlineData("hid", "generic")]
    [InlineData("acm", "generic")]
    [InlineData("upftdi", "generic")]
    [InlineData("cdcef", "generic")]
    [InlineData("everything", "generic")]
    public async Task A_driver_has_the_descriptors_that_it_has_in_the_engine_and_passes_chapter_9(string kind, string profile)
    {
        var table = ControllerProfiles.Load(profile);
        var expected = DevicePlanner.Plan([new(Make(kind)) { Name = kind }], table).Descriptors;
        await using var rig = await Rig.StartAsync(new() { Capabilities = table });

        var client = await rig.JoinAsync(Make(kind), kind);

        Assert.Equal(Dump(expected), Dump(rig.Device.Plan.Descriptors));
        Assert.Empty(await Chapter9Check.RunAsync(rig.Host));
        await client.LeaveAsync();
        Assert.DoesNotContain(rig.Log.Lines, line => line.StartsWith("Error", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_disk_keeps_what_is_written_and_recovers_from_an_invalid_command()
    {
        await using var rig = await Rig.StartAsync();
        await rig.JoinAsync(new MassStorageDriver(new MemoryBlockStore(4 << 20)));
        var disk = new MassStorageClient(rig.Host);
        var data = Noise(1 << 20);
        await disk.TestUnitReadyAsync();

        await disk.WriteAsync(8, data);
        await Assert.ThrowsAsync<MassStorageException>(() => disk.ReadAsync(1 << 20, 1));
        await rig.Host.WriteAsync(disk.Interface.BulkOut, new byte[5]);
        await Assert.ThrowsAsync<TransferException>(async () => await rig.Host.ReadAsync(disk.Interface.BulkIn, new byte[512]));
        await rig.Host.ClearHaltAsync(disk.Interface.BulkIn);
        Assert.True(await rig.Host.IsHaltedAsync(disk.Interface.BulkIn));
        await disk.ResetRecoveryAsync();

        Assert.Equal(data, await disk.ReadAsync(8, data.Length / 512));
    }

    [Fact]
    public async Task A_loopback_with_many_queued_transfers_keeps_their_order()
    {
        await using var rig = await Rig.StartAsync();
        await rig.JoinAsync(new ZeroDriver(new ZeroOptions { Mode = ZeroMode.Loopback }));
        var zero = new ZeroClient(rig.Host);
        var data = Noise(300_001);

        await zero.StoreAsync(data.AsMemory(0, 4000));

        Assert.Equal(data, await zero.EchoAsync(data));
        Assert.Equal(data[..4000], await zero.FetchAsync(5000));
    }

    [Fact]
    public async Task A_source_goes_on_however_quickly_the_host_changes_settings()
    {
        await using var rig = await Rig.StartAsync();
        await rig.JoinAsync(Make("zero"));
        var zero = new ZeroClient(rig.Host);
        var random = new Random(4);

        for (var round = 0; round < 60; round++)
        {
            await (round % 5 == 0 ? rig.Host.SetConfigurationAsync(1) : Task.CompletedTask);
            for (var change = random.Next(3); change >= 0; change--)
            {
                await zero.SelectAsync(random.Next(2));
            }

            Assert.Equal(1024, await zero.ReadAsync(new byte[1024]).AsTask().WaitAsync(Wait.Patience));
        }

        await zero.SelectAsync(1);
        var isochronous = zero.Setting.GetEndpoint(TransferType.Isochronous, UsbDirection.In);
        using var patience = new CancellationTokenSource(Wait.Patience);
        while ((await rig.Host.ReadIsochronousAsync(isochronous, 4, patience.Token)).All(interval => interval.Length == 0))
        {
            // An interval for which nothing was queued yet is empty.
        }

        Assert.Null(rig.StatusOf().Fault);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Firmware_is_updated_after_a_change_of_mode_and_the_device_is_asked_for_a_personality(bool willDetach)
    {
        await using var rig = await Rig.StartAsync();
        var asked = new TaskCompletionSource<string>();
        rig.Device.PersonalityRequested += (_, name) => asked.TrySetResult(name);
        MemoryFirmwareTarget[] targets = [new(new() { Name = "boot" }), new(new() { Name = "root" })];
        await rig.JoinAsync(new DfuDriver(new DfuOptions { Mode = DfuMode.Runtime, WillDetach = willDetach, Then = "disk" }, targets));
        var dfu = new DfuClient(rig.Host);
        var image = Noise(20_000);

        await dfu.SwitchModeAsync();
        if (!dfu.IsInDfuMode)
        {
            // The host is held back for only a second, which a starved client can miss.
            await Wait.UntilAsync(() => rig.Device.Plan.Descriptors.Strings.Contains("root"));
            await rig.Host.EnumerateAsync();
        }

        await dfu.SelectTargetAsync("root");
        await dfu.DownloadAsync(image);

        Assert.Equal("disk", await asked.Task.WaitAsync(Wait.Patience));
        Assert.Equal(image, targets[1].Image.ToArray());
        Assert.True(targets[0].Image.IsEmpty);
        Assert.Equal("dfu", rig.StatusOf().Properties["mode"]);
        Assert.Equal(willDetach ? 2 : 1, rig.Device.GetStatus().Connects);
    }

    private static byte[] Noise(int length)
    {
        var bytes = new byte[length];
        new Random(length).NextBytes(bytes);
        return bytes;
    }

    private static string[] Dump(DeviceDescriptors all) =>
    [
        .. all.Speeds.SelectMany(speed => new[] { all.GetDevice(speed), all.GetConfiguration(speed), all.GetBos(speed) })
            .Select(bytes => Convert.ToHexString(bytes.Span)),
        .. all.Strings,
    ];

    private static InterfaceDriver Make(string kind) => kind switch
    {
        "mass" => new MassStorageDriver(new MemoryBlockStore(1 << 20)),
        "zero" => new ZeroDriver(),
        "dfu" => new DfuDriver(new MemoryFirmwareTarget(new() { Name = "boot" }), new MemoryFirmwareTarget(new() { Name = "root" })),
        "hid" => new HidDriver(),
        "acm" => new AcmDriver(),
        "upftdi" => new FtdiDriver(),
        "cdcef" => new EthernetDriver(),
        _ => new ScriptedDriver { Describing = SayEverything },
    };

    /// <summary>Uses each member of the builder, and adds endpoints in another order than that of the wire.</summary>
    private static void SayEverything(DriverBuilder builder, ScriptedDriver driver)
    {
        var second = builder.AddInterface(UsbClass.Vendor, 1, 2, "Zwölf 🎲");
        var streaming = second.AddAlternate(new(UsbClass.Vendor, 3, 4), "Streaming");
        var feedback = streaming.AddIsochronousIn(3, TimeSpan.FromMicroseconds(500), IsochronousOptions.Feedback);
        var late = driver.Interface.AddInterruptOut(9, TimeSpan.FromMilliseconds(16));
        late.PreferredNumber = 9;
        feedback.AddDescriptor((DescriptorType)0x25, late, DescriptorField.Word(0x1234));
        driver.Interface.AddDescriptor((DescriptorType)0x24, 7, second, builder.AddString("Named"), feedback);
        builder.SetFunction(new(UsbClass.Vendor, 5, 6), "Function");
        builder.AllowRemoteWakeup();
        builder.AddDeviceCapability(4, new byte[17]);
        builder.UseWinUsb(new Guid("11111111-2222-3333-4444-555555555555"));
        builder.UseWebUsb(new Uri("https://device.example/start"));
        builder.Identity = new()
        {
            Class = new(UsbClass.Vendor, 8, 9),
            VendorId = 0x1209,
            ProductId = 2,
            Release = 0x0304,
            Manufacturer = "Maker",
            Product = "Thing",
            SerialNumber = "42",
            MaxPower = 200,
            SelfPowered = true,
        };
    }
}
