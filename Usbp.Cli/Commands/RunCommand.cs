using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using Usbp.Controllers;
using Usbp.Engine;
using Usbp.Userland;

namespace Usbp.Cli;

/// <summary><c>usbp run</c>. Its way to <c>ready</c> loads nothing that only printing needs.</summary>
internal sealed class RunCommand(DeviceRequest request, SocketPath socketPath, Terminal terminal, ILoggerFactory logs)
{
    private readonly ILogger logger = logs.CreateLogger("usbp");

    /// <summary>The pcapng file to write, if any.</summary>
    public string? Capture { get; init; }

    /// <summary>Where to keep the device attached, if anywhere.</summary>
    public Vhci? Vhci { get; init; }

    public async Task RunAsync(CancellationToken stop)
    {
        var definition = request.ToDefinition();
        await using var controller = request.Controller.Create(ownClient: Vhci is not null);
        Vhci?.Check();
        using var listener = ClaimSocket(out var withoutSocket);
        using var catalog = new PluginCatalog(loggerFactory: logs).AddBuiltIns();
        var device = new UsbDevice(Capture is null ? controller : new CaptureController(controller, Capture), definition.Options, logs);

        // Disposed after the device, so that the host does not see it recompose without its userland clients on the way out.
        await using var userland = new UserlandServer(
            controller,
            client => device.ChangeAsync(change => change.Add(new DriverEntry(client) { Name = client.Name, Priority = client.Priority }), stop),
            new() { LoggerFactory = logs });
        await using var manager = new DeviceManager(device, catalog, request.PluginFolder);
        await manager.StartAsync(definition, stop);
        if (withoutSocket is not null)
        {
            logger.NoControlSocket(withoutSocket);
        }

        using var config = request.File is null ? null : new LiveConfig(request, request.File, manager, logger, stop);
        var running = new RunningDevice(manager, controller, request.Controller.KindName, config);
        await using var server = listener is null ? null : new ControlServer(listener, running.AnswerAsync, userland, logger);
        terminal.Output.WriteLine(SafeText.Escape($"ready: {HowToAttach(controller)}"));

        await (Vhci is not null && controller is UsbIpController served
            ? new Attacher(Vhci, Reach(served.EndPoint), served.BusId, logs.CreateLogger("attach")).RunAsync(stop)
            : Task.Delay(Timeout.Infinite, stop));
    }

    private static bool IsEveryAddress(IPEndPoint at) => at.Address.Equals(IPAddress.Any) || at.Address.Equals(IPAddress.IPv6Any);

    /// <summary>Where this machine reaches its own server.</summary>
    private static HostAndPort Reach(IPEndPoint at) =>
        new((!IsEveryAddress(at) ? at.Address : at.AddressFamily == AddressFamily.InterNetwork ? IPAddress.Loopback : IPAddress.IPv6Loopback).ToString(), at.Port);

    private string HowToAttach(UsbController controller)
    {
        if (controller is not UsbIpController served)
        {
            return $"on {(controller as GadgetController)?.UdcName} through {request.Controller.KindName}; plug the port into a host";
        }

        var host = IsEveryAddress(served.EndPoint) ? Dns.GetHostName() : served.EndPoint.Address.ToString();
        var port = served.EndPoint.Port == HostAndPort.Default.Port ? "" : $" --tcp-port {served.EndPoint.Port}";
        return $"serving {served.BusId} on {served.EndPoint}; "
            + (Vhci is null ? $"attach with: sudo usbip{port} attach -r {host} -b {served.BusId}" : "attaching it to this machine");
    }

    /// <summary>A socket that the user asked for must be had. The default one may well belong to another device.</summary>
    private Socket? ClaimSocket(out string? whyNot)
    {
        try
        {
            whyNot = null;
            return SocketClaim.Listen(socketPath);
        }
        catch (UsbpException failure) when (socketPath.IsDefault)
        {
            whyNot = failure.Message;
            return null;
        }
    }
}
