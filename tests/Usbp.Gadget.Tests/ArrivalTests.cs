using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Usbp.Gadget.Tests;

/// <summary>Controllers that come or go while a device starts, against a stand-in for sysfs.</summary>
public sealed class ArrivalTests : IDisposable
{
    private const string Name = "fe980000.usb";

    private readonly SysfsStandIn sysfs = new();
    private readonly TempFolder runtime = new();

    public void Dispose()
    {
        runtime.Dispose();
        sysfs.Dispose();
    }

    [LinuxTheory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_controller_counts_only_once_the_kernel_has_finished_adding_it(bool gadgetBus)
    {
        var udc = new Udc(sysfs.Path, Name);
        foreach (var step in sysfs.Registration(Name, gadgetBus: gadgetBus))
        {
            Assert.False(udc.IsPresent);
            Assert.Empty(Udc.List(sysfs.Path));
            step();
        }

        Assert.Equal([udc], Udc.List(sysfs.Path));
        Assert.Equal(gadgetBus ? "gadget.0" : null, udc.BusName);
    }

    [LinuxTheory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_controller_that_leaves_during_the_start_is_waited_for_again(bool preparingFails)
    {
        await using var controller = Leaving(preparingFails, wait: true);
        var starting = controller.StartAsync(new SilentListener(), default);
        await Wait.UntilAsync(() => controller.Unprepared || starting.IsCompleted);
        Assert.False(starting.IsCompleted);

        sysfs.AddUdc(Name);
        await starting.WaitAsync(Wait.Patience);
        Assert.Equal(UsbSpeed.Full, controller.Capabilities.MaxSpeed);
    }

    [LinuxFact]
    public async Task A_start_that_does_not_wait_names_the_controllers_absence_as_the_cause()
    {
        await using var controller = Leaving(preparingFails: true, wait: false);
        var refusal = await Assert.ThrowsAsync<UsbpException>(() => controller.StartAsync(new SilentListener(), default));
        Assert.Contains("has no USB device controller", refusal.Message, StringComparison.Ordinal);
        Assert.Empty(Directory.GetFileSystemEntries(runtime.Path));
    }

    private InterruptedController Leaving(bool preparingFails, bool wait)
    {
        sysfs.AddUdc(Name);
        return new(new() { Sysfs = sysfs.Path, RuntimeFolder = runtime.Path, WaitForUdc = wait }, () =>
        {
            sysfs.RemoveUdc(Name);
            if (preparingFails)
            {
                throw new UsbpException("The kernel did not bind.");
            }
        });
    }

    private sealed class InterruptedController(GadgetFsOptions options, Action duringFirstPreparation) : GadgetController(options, "stand-in")
    {
        private volatile bool unprepared;

        public bool Unprepared => unprepared;

        private protected override ControllerCapabilities Prepare(UdcClaim claim, ControllerCapabilities hardware)
        {
            if (!unprepared)
            {
                duringFirstPreparation();
            }

            return hardware;
        }

        private protected override GadgetSession CreateSession() => throw new NotSupportedException();

        private protected override void Unprepare() => unprepared = true;
    }

    private sealed class SilentListener : ControllerListener
    {
        public override ILoggerFactory LoggerFactory => NullLoggerFactory.Instance;

        public override void OnReset(UsbSpeed speed) => throw new NotSupportedException();

        public override void OnDisconnected() => throw new NotSupportedException();

        public override void OnSuspended() => throw new NotSupportedException();

        public override void OnResumed() => throw new NotSupportedException();

        public override ValueTask<int> OnControlAsync(SetupPacket setup, Memory<byte> data, CancellationToken aborted) => throw new NotSupportedException();

        public override void OnControlEnded(bool acknowledged) => throw new NotSupportedException();
    }
}
