namespace Usbp.Controllers.Tests;

/// <summary>Sends zeros on IN 1 and discards what comes on OUT 1, as fast as the host likes; its setting 1 does so isochronously.</summary>
internal sealed class StreamDriver : InterfaceDriver
{
    private InEndpoint source, periodicSource;
    private OutEndpoint sink, periodicSink;
    private AlternateSetting periodic;

    public override void Describe(DriverBuilder driver)
    {
        var data = driver.AddInterface(UsbClass.Vendor);
        (source, sink) = (data.AddBulkIn(), data.AddBulkOut());
        periodic = driver.AddInterface(UsbClass.Vendor).AddAlternate();
        (periodicSource, periodicSink) = (periodic.AddIsochronousIn(64, TimeSpan.FromMicroseconds(125)), periodic.AddIsochronousOut(64, TimeSpan.FromMicroseconds(125)));
        (source.PreferredNumber, sink.PreferredNumber, periodicSource.PreferredNumber, periodicSink.PreferredNumber) = (1, 1, 2, 2);
    }

    public override Task RunAsync(CancellationToken deconfigured) => Task.WhenAll(
        StreamAsync(source, sink, 64 << 10, deconfigured),
        periodic.WhileSelectedAsync(selected => StreamAsync(periodicSource, periodicSink, 64, selected), deconfigured));

    public override ValueTask OnControlRequestAsync(ControlRequest request, CancellationToken cancellationToken)
    {
        request.Accept();
        return default;
    }

    private static Task StreamAsync(InEndpoint toHost, OutEndpoint fromHost, int size, CancellationToken token)
    {
        return Task.WhenAll(SendAsync(), DiscardAsync());

        async Task SendAsync()
        {
            for (var zeros = new byte[size]; ;)
            {
                await toHost.WriteAsync(zeros, token);
            }
        }

        async Task DiscardAsync()
        {
            for (var buffer = new byte[size]; ;)
            {
                await fromHost.ReadAsync(buffer, token);
            }
        }
    }
}
