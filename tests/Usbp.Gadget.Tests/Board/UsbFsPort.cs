using Usbp.Testing;

namespace Usbp.Gadget.Tests;

/// <summary>The guest kernel's own host stack as a <see cref="HostPort"/>: the high-speed port of the first dummy_hcd, through /dev/bus/usb.</summary>
internal sealed class UsbFsPort : HostPort
{
    private readonly string hub = Directory.GetDirectories("/sys/devices/platform/dummy_hcd.0", "usb*").Single();
    private UsbFsDevice device;

    public override Task Disconnected => device?.Gone ?? Task.CompletedTask;

    private string Bus => Path.GetFileName(hub)[3..];

    public override async Task<UsbSpeed> PlugAsync(CancellationToken cancellationToken)
    {
        SetPower(on: true);
        var folder = $"{hub}/{Bus}-1";

        // Reading this attribute waits for the lock that the kernel holds while it configures the device.
        await Wait.UntilAsync(() => KernelFile.ReadAttribute($"{folder}/bConfigurationValue") == "1");
        device = new UsbFsDevice($"/dev/bus/usb/{Bus.PadLeft(3, '0')}/{KernelFile.ReadAttribute($"{folder}/devnum").PadLeft(3, '0')}");
        Assert.Equal("480", KernelFile.ReadAttribute($"{folder}/speed"));
        return UsbSpeed.High;
    }

    public override async Task UnplugAsync()
    {
        SetPower(on: false);
        await Disconnected;
    }

    public override Task ResetAsync(CancellationToken cancellationToken) => Task.Run(device.Reset, cancellationToken);

    public override async ValueTask<int> ControlAsync(SetupPacket setup, Memory<byte> data, CancellationToken cancellationToken)
    {
        // The kernel must know of these two, or it refuses transfers on the endpoints that they enable.
        switch (setup.Kind, (StandardRequest)setup.Request)
        {
            case (RequestKind.Standard, StandardRequest.SetConfiguration):
                await Task.Run(() => device.SetConfiguration(setup.Value), cancellationToken);
                return 0;
            case (RequestKind.Standard, StandardRequest.SetInterface):
                await Task.Run(() => device.SetInterface(setup.Index, setup.Value), cancellationToken);
                return 0;
        }

        byte[] buffer = [.. new byte[SetupPacket.Size], .. data.Span];
        setup.Write(buffer);
        var length = await device.SubmitAsync(default, buffer, zeroLengthPacket: false, cancellationToken);
        buffer.AsSpan(SetupPacket.Size, length).CopyTo(data.Span);
        return length;
    }

    public override ValueTask<int> TransferAsync(EndpointAddress endpoint, Memory<byte> data, bool zeroLengthPacket, CancellationToken cancellationToken) =>
        new(device.SubmitAsync(endpoint, data, zeroLengthPacket, cancellationToken));

    public override ValueTask<int> IsochronousAsync(EndpointAddress endpoint, Memory<byte> data, IsochronousPacket[] packets, CancellationToken cancellationToken) =>
        throw new NotSupportedException("dummy_hcd has no isochronous endpoints.");

    private void SetPower(bool on)
    {
        var disable = $"{hub}/{Bus}-0:1.0/usb{Bus}-port1/disable";
        if (KernelFile.ReadAttribute(disable) != (on ? "0" : "1"))
        {
            KernelFile.WriteAttribute(disable, on ? "0" : "1");
        }
    }
}
