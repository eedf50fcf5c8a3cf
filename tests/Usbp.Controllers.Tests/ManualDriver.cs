using System.Collections.Concurrent;

namespace Usbp.Controllers.Tests;

/// <summary>A driver whose endpoints the test works by hand, so that one scenario can speak for both ends of the cable.</summary>
internal sealed class ManualDriver(bool periodic = false) : InterfaceDriver
{
    public const byte Store = 1;
    public const byte Fetch = 2;
    public const byte Hang = 3;

    private byte[] stored = [];
    private int runs;
    private volatile bool running;

    public InEndpoint In { get; private set; }

    public OutEndpoint Out { get; private set; }

    public InEndpoint Interrupt { get; private set; }

    /// <summary>A setting of a second interface that has the isochronous endpoints, or else one more bulk IN.</summary>
    public AlternateSetting Streaming { get; private set; }

    public InEndpoint StreamIn { get; private set; }

    public OutEndpoint StreamOut { get; private set; }

    public int Runs => Volatile.Read(ref runs);

    public bool IsRunning => running;

    public ConcurrentQueue<string> Events { get; } = new();

    public Task<bool> WakeHostAsync() => Context.WakeHostAsync().AsTask();

    public override void Describe(DriverBuilder driver)
    {
        driver.AllowRemoteWakeup();
        var data = driver.AddInterface(UsbClass.Vendor, name: "Prüfung 試験");
        (In, Out, Interrupt) = (data.AddBulkIn(), data.AddBulkOut(), data.AddInterruptIn(8, TimeSpan.FromMilliseconds(1)));
        if (periodic)
        {
            var interval = TimeSpan.FromMilliseconds(1);
            Streaming = driver.AddInterface(UsbClass.Vendor).AddAlternate();
            (StreamIn, StreamOut) = driver.Controller.HasEndpoint(TransferType.Isochronous, UsbDirection.In, 200)
                ? (Streaming.AddIsochronousIn(200, interval), Streaming.AddIsochronousOut(200, interval))
                : (Streaming.AddBulkIn(), null);
        }
    }

    public override async Task RunAsync(CancellationToken deconfigured)
    {
        running = true;
        Interlocked.Increment(ref runs);
        await Task.Delay(Timeout.Infinite, deconfigured).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        running = false;
    }

    public override async ValueTask OnControlRequestAsync(ControlRequest request, CancellationToken cancellationToken)
    {
        switch (request.Setup.Request)
        {
            case Store:
                stored = request.Data.ToArray();
                request.Accept();
                request.AfterStatus(() => Events.Enqueue("stored"));
                break;
            case Fetch:
                request.Reply(stored);
                break;
            case Hang:
                Events.Enqueue("hanging");
                await Task.Delay(Timeout.Infinite, cancellationToken);
                break;
        }
    }

    public override void OnAlternateSelected(AlternateSetting setting) => Events.Enqueue($"setting {setting.Value}");

    public override void OnBusEvent(BusEvent busEvent) => Events.Enqueue(busEvent.ToString());
}
