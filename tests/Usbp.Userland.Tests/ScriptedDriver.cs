using System.Collections.Concurrent;

namespace Usbp.Userland.Tests;

/// <summary>A printer-class interface with a bulk pair, that notes each call and does what a test gives it to do.</summary>
internal sealed class ScriptedDriver : InterfaceDriver
{
    public ConcurrentQueue<string> Calls { get; } = new();

    public UsbInterface Interface { get; private set; }

    public OutEndpoint FromHost { get; private set; }

    public InEndpoint ToHost { get; private set; }

    public DriverContext Device => Context;

    public Action<DriverBuilder, ScriptedDriver> Describing { get; init; }

    public Func<Task> Starting { get; init; }

    public Func<ScriptedDriver, CancellationToken, Task> Running { get; init; }

    public Func<ControlRequest, CancellationToken, Task> Answering { get; init; }

    public Task HasHeardAsync(string call, int times = 1) =>
        Wait.UntilAsync(() => Calls.Count(each => each == call) >= times, $"the driver has heard '{call}'");

    public override void Describe(DriverBuilder driver)
    {
        Calls.Enqueue($"describe {driver.Name}");
        Interface = driver.AddInterface(UsbClass.Printer);
        (FromHost, ToHost) = (Interface.AddBulkOut(), Interface.AddBulkIn());
        Describing?.Invoke(driver, this);
    }

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        Calls.Enqueue("start");
        return Starting?.Invoke() ?? Task.CompletedTask;
    }

    public override async Task RunAsync(CancellationToken deconfigured)
    {
        Calls.Enqueue("run");
        try
        {
            await (Running?.Invoke(this, deconfigured) ?? Task.Delay(Timeout.Infinite, deconfigured));
        }
        finally
        {
            Calls.Enqueue("returned");
        }
    }

    public override ValueTask OnControlRequestAsync(ControlRequest request, CancellationToken cancellationToken) =>
        new(Answering?.Invoke(request, cancellationToken) ?? Task.CompletedTask);

    public override void OnAlternateSelected(AlternateSetting setting) => Calls.Enqueue($"setting {setting.Value}");

    public override void OnBusEvent(BusEvent busEvent) => Calls.Enqueue(busEvent.ToString());

    public override Task StopAsync(CancellationToken cancellationToken)
    {
        Calls.Enqueue("stop");
        return Task.CompletedTask;
    }
}
