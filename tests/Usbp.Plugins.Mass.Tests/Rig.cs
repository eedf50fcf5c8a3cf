using System.Buffers.Binary;
using Usbp.Controllers;

namespace Usbp.Plugins.Mass.Tests;

/// <summary>A driver plugged into the in-process host, and the shorthand that tests share.</summary>
internal sealed class Rig(TestDevice test) : IAsyncDisposable
{
    public const string Good = "00/00/00";

    public static readonly Dictionary<string, ControllerCapabilities> Tables = new()
    {
        ["generic"] = ControllerProfiles.Generic,
        ["full speed"] = ControllerProfiles.Pxa250,
        ["SuperSpeed"] = ControllerProfiles.Dwc3,
        ["hidden halts"] = ControllerProfiles.Generic with { HidesHalts = true, SupportsWedge = false },
        ["no stall"] = ControllerProfiles.Generic with { SupportsStall = false, SupportsWedge = false },
        ["no ZLP"] = ControllerProfiles.Generic with { SupportsZeroLengthPackets = false },
        ["no stall or ZLP"] = ControllerProfiles.Generic with { SupportsStall = false, SupportsWedge = false, SupportsZeroLengthPackets = false },
    };

    public TestDevice Test => test;

    public UsbHost Host => test.Host;

    public MassStorageClient Disk { get; } = new(test.Host);

    public static async Task<Rig> StartAsync(InterfaceDriver driver, string controller = "generic") =>
        new(await TestDevice.StartAsync(new TestDeviceOptions { Capabilities = Tables[controller] }, driver));

    public static Task<Rig> StartAsync(string spec = "") => StartAsync(Driver(spec));

    public static MassStorageDriver Driver(string spec) => new(Settings(spec));

    public static DriverSettings Settings(string spec) =>
        new(spec.Split(',', StringSplitOptions.RemoveEmptyEntries).Select(pair => pair.Split('=', 2)).Select(pair => KeyValuePair.Create(pair[0], pair[1])));

    public static byte[] Hex(string text) => Convert.FromHexString(text.Replace(" ", "", StringComparison.Ordinal));

    public static byte[] Noise(int length, int seed = 1)
    {
        var data = new byte[length];
        new Random(seed).NextBytes(data);
        return data;
    }

    public static byte[] Wrapper(byte[] command, uint length, bool toHost, byte lun = 0)
    {
        byte[] wrapper = [.. "USBC"u8, 1, 2, 3, 4, 0, 0, 0, 0, (byte)(toHost ? 0x80 : 0), lun, (byte)command.Length, .. command, .. new byte[16 - command.Length]];
        BinaryPrimitives.WriteUInt32LittleEndian(wrapper.AsSpan(8), length);
        return wrapper;
    }

    /// <summary>The sense that a command ends with.</summary>
    public static async Task<string> SenseOf(Task command) =>
        await Record.ExceptionAsync(() => command) is { } failure ? Assert.IsType<MassStorageException>(failure).Sense.ToString() : Good;

    public async Task<string> ReadyAsync() => (await Disk.TestUnitReadyAsync()).ToString();

    public Task<byte[]> InAsync(string command, int length = 4096) => Disk.CommandInAsync(Hex(command), length);

    public Task OutAsync(string command, byte[] data = null) => Disk.CommandOutAsync(Hex(command), data);

    public async Task SendAsync(byte[] data) => await Host.WriteAsync(Disk.Interface.BulkOut, data);

    public async Task<byte[]> ReceiveAsync(int length)
    {
        var data = new byte[length];
        return data[..await Host.ReadAsync(Disk.Interface.BulkIn, data)];
    }

    public Task ReplaceAsync(InterfaceDriver driver) => test.ChangeAsync(change => change.Replace(change.Drivers[0].Name, driver));

    public async Task AssertWorksAsync()
    {
        var data = Noise(4096, seed: 77);
        await Disk.WriteAsync(8, data);
        Assert.Equal(data, await Disk.ReadAsync(8, 8));
        Assert.All(test.Device.GetStatus().Drivers, driver => Assert.Null(driver.Fault));
    }

    public ValueTask DisposeAsync() => test.DisposeAsync();
}
