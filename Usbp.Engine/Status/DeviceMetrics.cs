using System.Diagnostics.Metrics;

namespace Usbp.Engine;

/// <summary>Publishes a device's counters. They are read when a listener asks, so the data path pays nothing for them.</summary>
internal sealed class DeviceMetrics : IDisposable
{
    private readonly Meter meter = new("Usbp");
    private readonly KeyValuePair<string, object?> device;
    private readonly Func<DeviceStatus> status;

    public DeviceMetrics(string name, Func<DeviceStatus> status)
    {
        (device, this.status) = (new("usbp.device", name), status);
        PerDevice("usbp.device.connects", "{connect}", "Times that the device has joined the bus.", now => now.Connects);
        PerDevice("usbp.control.requests", "{request}", "Control requests.", now => now.ControlRequests);
        PerDevice("usbp.control.stalls", "{request}", "Control requests that were stalled or given up.", now => now.ControlStalls);
        PerEndpoint("usbp.endpoint.transfers", "{transfer}", "Reads and writes that succeeded.", endpoint => endpoint.Transfers);
        PerEndpoint("usbp.endpoint.io", "By", "Bytes moved.", endpoint => endpoint.Bytes);
        PerEndpoint("usbp.endpoint.errors", "{transfer}", "Reads and writes that failed.", endpoint => endpoint.Errors);
        meter.CreateObservableCounter(
            "usbp.driver.events",
            () => status().Drivers.SelectMany(driver => driver.Counters.Select(counter =>
                new Measurement<long>(counter.Value, device, new("usbp.driver", driver.Name), new("usbp.counter", counter.Key)))),
            "{event}",
            "The drivers' own counters.");
    }

    public void Dispose() => meter.Dispose();

    private void PerDevice(string name, string unit, string description, Func<DeviceStatus, long> read) =>
        meter.CreateObservableCounter(name, () => new Measurement<long>(read(status()), device), unit, description);

    private void PerEndpoint(string name, string unit, string description, Func<EndpointStatus, long> read) => meter.CreateObservableCounter(
        name,
        () => status().Drivers.SelectMany(driver => driver.Endpoints.Select(endpoint =>
            new Measurement<long>(read(endpoint), device, new("usbp.driver", driver.Name), new("usbp.endpoint", endpoint.Address.ToString())))),
        unit,
        description);
}
