using Usbp.Controllers;
using Usbp.Engine;
using Usbp.Testing;

namespace Usbp.TestSupport;

/// <summary>A device and its host on a controller that fails on cue, as a kernel's can.</summary>
internal sealed class FlakyDevice : UsbController
{
    private readonly InMemoryController inner = new();

    private FlakyDevice() => (Device, Host) = (new UsbDevice(this), new UsbHost(inner));

    public UsbDevice Device { get; }

    public UsbHost Host { get; }

    /// <summary>Asked about each transfer that the driver submits.</summary>
    public Func<UsbDirection, bool> FailsTransfer { get; set; } = _ => false;

    /// <summary>How many of the next connects fail.</summary>
    public int FailingConnects { get; set; }

    public string Fault => Device.GetStatus().Drivers[0].Fault;

    public override ControllerCapabilities Capabilities => inner.Capabilities;

    /// <summary>Fails the transfers in one direction that have these places in their order, counted from 1.</summary>
    public static Func<UsbDirection, bool> Numbers(UsbDirection direction, params int[] failing)
    {
        var count = 0;
        return submitted => submitted == direction && failing.Contains(Interlocked.Increment(ref count));
    }

    public static async Task RunAsync(InterfaceDriver driver, Func<UsbDirection, bool> failsTransfer, Func<FlakyDevice, Task> scenario)
    {
        var flaky = new FlakyDevice { FailsTransfer = failsTransfer };
        await using var device = flaky.Device;
        await using var host = flaky.Host;
        await device.AddAsync(driver);
        await device.StartAsync();
        await host.EnumerateAsync();
        await scenario(flaky).WaitAsync(Wait.Patience);
    }

    public override Task StartAsync(ControllerListener device, CancellationToken cancellationToken) => inner.StartAsync(device, cancellationToken);

    public override Task ConnectAsync(DeviceDescriptors descriptors, CancellationToken cancellationToken) =>
        FailingConnects-- > 0 ? throw new IOException("on cue") : inner.ConnectAsync(descriptors, cancellationToken);

    public override Task DisconnectAsync(CancellationToken cancellationToken) => inner.DisconnectAsync(cancellationToken);

    public override ControllerEndpoint OpenEndpoint(EndpointConfiguration configuration) =>
        new Endpoint(inner.OpenEndpoint(configuration), () => FailsTransfer(configuration.Address.Direction));

    protected override async ValueTask DisposeAsyncCore()
    {
        await inner.DisposeAsync();
        await base.DisposeAsyncCore();
    }

    private sealed class Endpoint(ControllerEndpoint real, Func<bool> fails) : ControllerEndpoint
    {
        public override void Submit(Transfer transfer)
        {
            if (fails())
            {
                transfer.Complete(TransferStatus.Failed, 0);
            }
            else
            {
                real.Submit(transfer);
            }
        }

        public override void Cancel(Transfer transfer) => real.Cancel(transfer);

        public override void SetHalt(HaltState state) => real.SetHalt(state);

        protected override void Dispose(bool disposing) => real.Dispose();
    }
}
