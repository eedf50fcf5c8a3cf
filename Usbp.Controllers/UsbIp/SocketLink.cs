using System.Net.Sockets;

namespace Usbp.Controllers;

/// <summary>Socket settings and calls that both directions of a connection need.</summary>
internal static class SocketLink
{
    /// <summary>Makes the socket non-blocking and prompt, and has the system notice within half a minute that the client has vanished.</summary>
    public static void Prepare(Socket socket)
    {
        socket.NoDelay = true;
        socket.Blocking = false;
        socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveTime, 10);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveInterval, 5);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveRetryCount, 4);
        if (OperatingSystem.IsLinux())
        {
            // Keep-alive probes are not sent while data waits to be acknowledged; TCP_USER_TIMEOUT covers that case.
            const int UserTimeout = 18;
            socket.SetRawSocketOption((int)ProtocolType.Tcp, UserTimeout, BitConverter.GetBytes(30_000));
        }
    }

    public static void ShutDown(Socket socket, SocketShutdown how)
    {
        try
        {
            socket.Shutdown(how);
        }
        catch (Exception failure) when (failure is SocketException or ObjectDisposedException)
        {
            // It is down already.
        }
    }
}
