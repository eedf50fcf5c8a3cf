using System.Net.Sockets;

namespace Usbp.Userland;

/// <summary>Runs an <see cref="InterfaceDriver"/> in this process as part of a device in another.</summary>
public static class UserlandClient
{
    /// <summary>
    /// Attaches <paramref name="driver"/> to the device and runs it, with the order of calls and the threading that
    /// <see cref="InterfaceDriver"/> states. However this ends, the driver has been stopped and can be run again.
    /// </summary>
    /// <param name="driver">Any driver. It is never asked to hand over.</param>
    /// <param name="options">The device's socket and the driver's name.</param>
    /// <param name="cancellationToken">Takes the driver out of the device.</param>
    /// <returns>A task that ends normally after cancellation, when the driver is removed from the device, and when the device stops.</returns>
    /// <exception cref="UsbpException">The device cannot be reached, refuses the driver or vanishes, or the driver cannot start or is stuck.</exception>
    /// <exception cref="InvalidOperationException">The driver is part of a device already.</exception>
    public static Task RunAsync(InterfaceDriver driver, UserlandClientOptions options, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(driver);
        ArgumentNullException.ThrowIfNull(options);
        if (driver.IsAttached)
        {
            throw new InvalidOperationException("The driver is already part of a device.");
        }

        return Task.Run(() => ConnectAndRunAsync(driver, options, cancellationToken), CancellationToken.None);
    }

    private static async Task ConnectAndRunAsync(InterfaceDriver driver, UserlandClientOptions options, CancellationToken cancellationToken)
    {
        var address = OwnerOnlySocket.AddressOf(options.SocketPath);
        using var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            await socket.ConnectAsync(address, cancellationToken);
        }
        catch (OperationCanceledException)
        {
            return;
        }
        catch (SocketException failure)
        {
            var cause = failure.SocketErrorCode switch
            {
                SocketError.AccessDenied => "only its owner may use the socket",
                SocketError.ConnectionRefused or SocketError.AddressNotAvailable => "no device is running there",
                _ => failure.Message,
            };
            throw new UsbpException($"Cannot connect to '{TextFile.OneLine(options.SocketPath)}': {cause}.", failure);
        }

        using var connection = new DeviceConnection(socket, driver, options);
        await connection.RunAsync(cancellationToken);
    }
}
