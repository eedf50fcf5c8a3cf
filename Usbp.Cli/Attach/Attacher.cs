using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using Usbp.Controllers;

namespace Usbp.Cli;

/// <summary>Keeps a USB/IP device plugged into this machine, since Linux never reconnects one by itself.</summary>
internal sealed class Attacher(Vhci vhci, HostAndPort server, string busId, ILogger logger)
{
    private static readonly TimeSpan RetryPeriod = TimeSpan.FromMilliseconds(100);

    /// <summary>How long the old device may take to go before the new one takes another port, and with it another name.</summary>
    private static readonly TimeSpan SamePortTime = TimeSpan.FromMilliseconds(400);

    private static readonly TimeSpan UnplugTime = TimeSpan.FromSeconds(3);

    private string? lastObstacle;

    /// <summary>Attaches again and again, and detaches when it is told to stop.</summary>
    /// <exception cref="UsbpException">The host is not known, it is no USB/IP server, or the kernel refused.</exception>
    public Task RunAsync(CancellationToken stop) => Task.Factory.StartNew(() => Run(stop), default, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    private void Run(CancellationToken stop)
    {
        var addresses = server.Resolve();
        try
        {
            do
            {
                var obstacle = TryEach(addresses, stop);
                if (obstacle is not null && obstacle != lastObstacle)
                {
                    logger.Waiting(obstacle);
                }

                lastObstacle = obstacle;
            }
            while (!stop.WaitHandle.WaitOne(RetryPeriod));
        }
        catch (OperationCanceledException)
        {
            // Stopped in a handshake, with nothing attached.
        }
    }

    /// <returns>Why the device could not be attached, or null if it was and has now left.</returns>
    private string? TryEach(IPEndPoint[] addresses, CancellationToken stop)
    {
        string? obstacle = null;
        foreach (var address in addresses)
        {
            try
            {
                using var import = new DeviceImport(address, stop);
                if (import.Import(busId) is { } device)
                {
                    return Hold(import.Socket, device, stop);
                }

                obstacle ??= import.Obstacle;
            }
            catch (SocketException failure)
            {
                obstacle ??= $"{address} cannot be reached ({failure.Message})";
            }
        }

        return obstacle;
    }

    private string? Hold(Socket socket, UsbIpDeviceRecord device, CancellationToken stop)
    {
        var descriptor = (int)socket.Handle;
        if (vhci.Attach(descriptor, device, server) is not { } port)
        {
            return "every port of vhci-hcd for this speed is in use";
        }

        logger.Attached(busId, server, port);

        // The kernel unplugs a device whose connection ends. Unlike writing the port to 'detach', that cannot hit the port's next user.
        using (stop.Register(() => SocketLink.ShutDown(socket, SocketShutdown.Both)))
        {
            Libc.WaitFor(descriptor, Libc.PeerHungUp, Timeout.Infinite);
        }

        for (var clock = Stopwatch.StartNew(); clock.Elapsed < (stop.IsCancellationRequested ? UnplugTime : SamePortTime); Thread.Sleep(10))
        {
            if (vhci.IsFree(port))
            {
                vhci.Forget(port);
                break;
            }
        }

        logger.Detached(port);
        return null;
    }
}
