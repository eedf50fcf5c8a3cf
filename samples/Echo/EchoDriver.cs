using Usbp;

namespace Echo;

[ExportInterfaceDriver("echo", Description = "Sends every packet back to the host.")]
public sealed class EchoDriver : InterfaceDriver
{
    private OutEndpoint fromHost = null!;
    private InEndpoint toHost = null!;

    public override void Describe(DriverBuilder driver)
    {
        var data = driver.AddInterface(UsbClass.Vendor, name: "Echo");
        (fromHost, toHost) = (data.AddBulkOut(), data.AddBulkIn());
        driver.UseWinUsb();
    }

    public override async Task RunAsync(CancellationToken deconfigured)
    {
        var packet = new byte[fromHost.MaxPacketSize];
        while (true)
        {
            var length = await fromHost.ReadAsync(packet, deconfigured);
            await toHost.WriteAsync(packet.AsMemory(0, length), deconfigured);
        }
    }
}
