using Usbp.Controllers;

namespace Usbp.Serial.Tests;

/// <summary>A driver with a line at each end: the host's client, and the far end of the driver's null modem.</summary>
internal sealed record Cable(TestDevice Test, SerialClient HostEnd, MemoryLine DriverLine, MemoryLine DeviceEnd) : IAsyncDisposable
{
    public static async Task<Cable> ConnectAsync(string kind, string profile = "generic")
    {
        var (near, far) = MemoryLine.CreatePair();
        var test = await TestDevice.StartAsync(new TestDeviceOptions { Capabilities = ControllerProfiles.Load(profile) },
            Lines.Driver(kind, new() { Line = near }));
        return new Cable(test, await Lines.OpenAsync(kind, test.Host), near, far);
    }

    public async ValueTask DisposeAsync()
    {
        await HostEnd.DisposeAsync();
        await Test.DisposeAsync();
        await DriverLine.DisposeAsync();
        await DeviceEnd.DisposeAsync();
    }
}
