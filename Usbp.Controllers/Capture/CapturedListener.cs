using Microsoft.Extensions.Logging;

namespace Usbp.Controllers;

/// <summary>Records control transfers on their way to the engine.</summary>
internal sealed class CapturedListener(ControllerListener device, Func<UsbmonRecorder> recorder) : ControllerListener
{
    private UsbSpeed speed = UsbSpeed.Full;

    public override ILoggerFactory LoggerFactory => device.LoggerFactory;

    public override void OnReset(UsbSpeed speed) => device.OnReset(this.speed = speed);

    public override void OnDisconnected() => device.OnDisconnected();

    public override void OnSuspended() => device.OnSuspended();

    public override void OnResumed() => device.OnResumed();

    public override async ValueTask<int> OnControlAsync(SetupPacket setup, Memory<byte> data, CancellationToken aborted)
    {
        var id = recorder().BeginControl(setup, data.Span, speed);
        var result = await device.OnControlAsync(setup, data, aborted).ConfigureAwait(false);
        var status = result != Stall ? TransferStatus.Completed : aborted.IsCancellationRequested ? TransferStatus.Canceled : TransferStatus.Stalled;
        recorder().EndControl(id, setup, data.Span[..Math.Max(result, 0)], status);
        return result;
    }

    public override void OnControlEnded(bool acknowledged) => device.OnControlEnded(acknowledged);
}
