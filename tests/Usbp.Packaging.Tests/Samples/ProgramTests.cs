using System.Net;
using Usbp.Testing;

namespace Usbp.Packaging.Tests;

/// <summary>Each sample program runs as a process of its own, and is used over USB/IP.</summary>
public sealed class ProgramTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task The_composite_is_a_disk_and_a_network_adapter()
    {
        await using var served = await ServedDevice.StartAsync("Composite", folder.Path, "--listen", ServedDevice.AnyPort);

        await UseCompositeAsync(served).WaitAsync(Wait.Patience);

        Assert.Equal(64 << 20, new FileInfo(folder["disk.img"]).Length);
    }

    [Fact]
    public async Task The_worker_answers_on_its_serial_port_and_stops_cleanly()
    {
        await using var served = await ServedDevice.StartAsync("Worker", folder.Path, "--listen", ServedDevice.AnyPort);
        await served.EnumerateAsync();
        await using var port = await AcmClient.OpenAsync(served.Host);
        using var reader = new StreamReader(port, leaveOpen: true);

        await port.WriteAsync("?x@"u8.ToArray());

        Assert.Equal("Drivers: acm", await reader.ReadLineAsync().WaitAsync(Wait.Patience));
        Assert.StartsWith("Time: 2", await reader.ReadLineAsync().WaitAsync(Wait.Patience), StringComparison.Ordinal);
        served.Process.Send(Signal.Terminate);
        Assert.Equal(0, await served.Process.WaitForExitAsync());
        Assert.DoesNotContain("fail:", served.Process.Output, StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_overlay_shows_writes_and_leaves_its_image_alone()
    {
        var original = new byte[64 * 512];
        var change = new byte[2 * 512];
        new Random(1).NextBytes(original);
        new Random(2).NextBytes(change);
        await File.WriteAllBytesAsync(folder["disk.img"], original);
        await using var served = await ServedDevice.StartAsync("Overlay", folder.Path, "disk.img", ServedDevice.AnyPort);
        await served.EnumerateAsync();
        var disk = new MassStorageClient(served.Host);

        await disk.WriteAsync(3, change);

        byte[] expected = [.. original[512..(3 * 512)], .. change, .. original[(5 * 512)..]];
        Assert.Equal(expected, await disk.ReadAsync(1, 63));
        served.Process.StandardInput.Close();
        Assert.Equal(0, await served.Process.WaitForExitAsync());
        Assert.Equal(original, await File.ReadAllBytesAsync(folder["disk.img"]));
    }

    internal static async Task UseCompositeAsync(ServedDevice served)
    {
        Assert.Equal("Data logger", (await served.EnumerateAsync()).Identity.Product);
        await UseDiskAndNetworkAsync(served.Host);
    }

    internal static async Task UseDiskAndNetworkAsync(UsbHost host)
    {
        var disk = new MassStorageClient(host);
        var block = Enumerable.Repeat((byte)0xA5, 512).ToArray();
        await disk.WriteAsync(1000, block);
        Assert.Equal(block, await disk.ReadAsync(1000, 1));

        var network = await EthernetClient.OpenAsync(host);
        await network.RequestLeaseAsync();
        Assert.Equal(IPAddress.Parse("192.168.7.1"), network.Address);
        await network.PingAsync(IPAddress.Parse("192.168.7.2"));
    }
}
