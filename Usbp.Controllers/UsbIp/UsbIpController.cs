using System.Net;
using System.Net.Sockets;

namespace Usbp.Controllers;

/// <summary>A controller whose host is a USB/IP client, such as Linux's <c>usbip attach</c>. It can wear any capability table.</summary>
/// <remarks>Leaving the bus closes the client's connection, and a Linux client does not come back by itself.</remarks>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "DisposeAsyncCore disposes the bus.")]
public sealed class UsbIpController : UsbController
{
    /// <summary>How long an import waits for the previous client, whose leaving may not have been noticed yet.</summary>
    private static readonly TimeSpan ReleaseTime = TimeSpan.FromSeconds(1);

    private readonly UsbIpServer server;
    private readonly VirtualBus bus;
    private readonly bool ownsServer;
    private readonly int port;
    private volatile DeviceDescriptors? descriptors;

    /// <summary>Makes a controller with a server of its own. To put several devices on one port, use <see cref="UsbIpServer.CreateController"/>.</summary>
    /// <param name="options">Where to listen, and for whom.</param>
    /// <param name="capabilities">The table to wear. The default is <see cref="ControllerProfiles.Generic"/>.</param>
    public UsbIpController(UsbIpServerOptions? options = null, ControllerCapabilities? capabilities = null)
        : this(new UsbIpServer(options), capabilities, ownsServer: true)
    {
    }

    internal UsbIpController(UsbIpServer server, ControllerCapabilities? capabilities, bool ownsServer)
    {
        (this.server, this.ownsServer) = (server, ownsServer);
        bus = new VirtualBus(capabilities ?? ControllerProfiles.Generic);
        port = server.Register(this);
    }

    /// <inheritdoc/>
    public override ControllerCapabilities Capabilities => bus.Capabilities;

    /// <summary>The name by which a client imports the device, such as <c>1-1</c>.</summary>
    public string BusId => $"1-{port}";

    /// <summary>Where the server listens. Once the controller has started, this has the real port.</summary>
    public IPEndPoint EndPoint => server.EndPoint;

    private UsbIpDeviceRecord Record => new(BusId, (1 << 16) | port, Capabilities.MaxSpeed);

    /// <inheritdoc/>
    public override Task StartAsync(ControllerListener device, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(device);
        server.UseLogs(device.LoggerFactory);
        server.Start();
        bus.Start(device);
        return Task.CompletedTask;
    }

    /// <inheritdoc/>
    public override Task ConnectAsync(DeviceDescriptors descriptors, CancellationToken cancellationToken)
    {
        this.descriptors = descriptors;
        return Task.CompletedTask;
    }

    /// <inheritdoc/>
    public override Task DisconnectAsync(CancellationToken cancellationToken)
    {
        lock (bus.EventGate)
        {
            descriptors = null;
            (bus.Host as UsbIpConnection)?.Close();
            return Task.CompletedTask;
        }
    }

    /// <inheritdoc/>
    public override bool TryReplaceDescriptors(DeviceDescriptors descriptors)
    {
        this.descriptors = descriptors;
        return true;
    }

    /// <inheritdoc/>
    public override ControllerEndpoint OpenEndpoint(EndpointConfiguration configuration) => bus.OpenEndpoint(configuration);

    /// <summary>The device's entry in a list, or null while it is off the bus.</summary>
    internal byte[]? Describe() => descriptors is { } shown ? Record.ToBytes(shown, withInterfaces: true) : null;

    /// <summary>Makes the client at the other end of <paramref name="socket"/> the host, and answers it, unless the result says why not.</summary>
    internal UsbIpOperationStatus Import(Socket socket)
    {
        (bus.Host as UsbIpConnection)?.Ended.Wait(ReleaseTime);
        lock (bus.EventGate)
        {
            if (descriptors is not { } shown || bus.Host is not null)
            {
                return bus.Host is null ? UsbIpOperationStatus.NoDevice : UsbIpOperationStatus.DeviceBusy;
            }

            new UsbIpConnection(socket, bus, server, BusId, IsIsochronous)
                .Start([.. new UsbIpOperation(UsbIpOperationCode.Imported).ToBytes(), .. Record.ToBytes(shown, withInterfaces: false)]);
            return UsbIpOperationStatus.Ok;
        }
    }

    /// <inheritdoc/>
    protected override async ValueTask DisposeAsyncCore()
    {
        server.Unregister(port, this);
        await DisconnectAsync(default).ConfigureAwait(false);
        if (ownsServer)
        {
            await server.DisposeAsync().ConfigureAwait(false);
        }

        bus.Dispose();
        await base.DisposeAsyncCore().ConfigureAwait(false);
    }

    /// <summary>Whether packet descriptors can follow a transfer for this address: they do unless it is known to be of another type.</summary>
    private bool IsIsochronous(EndpointAddress address)
    {
        var endpoints = descriptors?.GetEndpoints(Capabilities.MaxSpeed) ?? [];
        for (var i = 0; i < endpoints.Count; i++)
        {
            if (endpoints[i].Address == address)
            {
                return endpoints[i].Type == TransferType.Isochronous;
            }
        }

        return address.Number != 0;
    }
}
