using Usbp.Controllers;
using Usbp.Engine;

namespace Usbp.Testing;

/// <summary>A real engine with your drivers, plugged into a host in the same process: all that a driver's test needs.</summary>
public sealed class TestDevice : IAsyncDisposable
{
    private TestDevice(TestDeviceOptions options)
    {
        var controller = new InMemoryController(options.Capabilities);
        Device = new UsbDevice(controller, options.Device, options.LoggerFactory, options.TimeProvider);
        Host = new UsbHost(controller, options.Speed);
    }

    /// <summary>The device's side.</summary>
    public UsbDevice Device { get; }

    /// <summary>The host's side.</summary>
    public UsbHost Host { get; }

    /// <summary>Starts a device with <paramref name="drivers"/>, later ones having higher priority, and has the host configure it.</summary>
    /// <exception cref="UsbpException">A driver could not start, or every driver was omitted.</exception>
    public static Task<TestDevice> StartAsync(params InterfaceDriver[] drivers) => StartAsync(new TestDeviceOptions(), drivers);

    /// <inheritdoc cref="StartAsync(InterfaceDriver[])"/>
    public static async Task<TestDevice> StartAsync(TestDeviceOptions options, params InterfaceDriver[] drivers)
    {
        ArgumentNullException.ThrowIfNull(options);
        var started = new TestDevice(options);
        try
        {
            await started.Device.StartAsync().ConfigureAwait(false);
            var plan = await started.ChangeAsync(change => Array.ForEach(drivers, driver => change.Add(driver))).ConfigureAwait(false);
            return plan is { Selected: [], Omitted: [var first, ..] } ? throw new UsbpException($"{first.Name} is left out: {first.Reason}") : started;
        }
        catch
        {
            await started.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    /// <summary>Changes the device and, if that made it reconnect, has the host enumerate it again and waits for the drivers to run.</summary>
    public async Task<DevicePlan> ChangeAsync(Action<DeviceChange> edit, CancellationToken cancellationToken = default)
    {
        var plan = await Device.ChangeAsync(edit, cancellationToken).ConfigureAwait(false);
        if (!Host.IsConnected && plan.Selected.Count > 0)
        {
            await Host.EnumerateAsync(cancellationToken).ConfigureAwait(false);
            await Device.SettleAsync().WaitAsync(cancellationToken).ConfigureAwait(false);
        }

        return plan;
    }

    /// <summary>Unplugs the host and stops the device.</summary>
    public async ValueTask DisposeAsync()
    {
        await Host.DisposeAsync().ConfigureAwait(false);
        await Device.DisposeAsync().ConfigureAwait(false);
    }
}
