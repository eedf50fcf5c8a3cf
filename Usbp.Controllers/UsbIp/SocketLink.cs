using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace Usbp.Controllers;

/// <summary>Socket settings and calls that both directions of a connection need.</summary>
internal static partial class SocketLink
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

    /// <summary>Sends two spans in one system call, which .NET can do only for arrays.</summary>
    /// <returns>How many bytes the socket took; none after an error, which the next ordinary send meets again, or on other systems than Linux.</returns>
    public static unsafe int TrySend(Socket socket, ReadOnlySpan<byte> first, ReadOnlySpan<byte> second)
    {
        if (!OperatingSystem.IsLinux())
        {
            return 0;
        }

        fixed (byte* head = first, tail = second)
        {
            // Two of struct iovec: a pointer and a length each.
            var parts = stackalloc nint[] { (nint)head, first.Length, (nint)tail, second.Length };
            return (int)Math.Max(0, WriteGathered(socket.SafeHandle, parts, 2));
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

    [LibraryImport("libc", EntryPoint = "writev")]
    private static unsafe partial nint WriteGathered(SafeSocketHandle socket, nint* parts, int count);
}
