using System.Diagnostics.Metrics;
using Usbp.Controllers;

namespace Usbp.Engine.Tests;

public class StatusTests
{
    [Fact]
    public async Task Status_and_metrics_show_traffic_and_what_a_driver_reports()
    {
        var (driver, controller, name) = (new EchoDriver(), new InMemoryController(), Guid.NewGuid().ToString());
        await using var device = new UsbDevice(controller) { Name = name };
        await using var host = new UsbHost(controller);
        await device.AddAsync(driver);
        await device.StartAsync();
        await host.EnumerateAsync();
        await host.EchoAsync();
        await host.EchoAsync();
        driver.Joined.GetCounter("dropped").Add(3);
        driver.Joined.SetProperty("port", "/dev/pts/9");
        driver.Joined.ReportProgress("download", 10, 40);
        await Wait.UntilAsync(() => device.GetStatus().Drivers[0].Endpoints.All(endpoint => endpoint.Transfers == 2));

        var status = device.GetStatus().Drivers[0];
        Assert.Equal(("/dev/pts/9", new DriverProgress("download", 10, 40)), (status.Properties["port"], status.Progress));

        List<string> measured = [];
        using var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, _) =>
        {
            // The runtime's own meter would report from other tests' threads at any time.
            if (instrument.Meter.Name == "Usbp")
            {
                listener.EnableMeasurementEvents(instrument);
            }
        };
        listener.SetMeasurementEventCallback<long>((instrument, value, tags, _) => measured.Add($"{instrument.Name} {string.Join(' ', tags.ToArray().Select(tag => tag.Value))} {value}"));
        listener.Start();
        listener.RecordObservableInstruments();

        Assert.Contains($"usbp.endpoint.io {name} echo 0x81 10", measured);
        Assert.Contains($"usbp.driver.events {name} echo dropped 3", measured);
        Assert.Contains($"usbp.device.connects {name} 1", measured);
    }
}
