using System.Net.Sockets;
using Microsoft.Win32.SafeHandles;

namespace Usbp.Cli;

/// <summary>Takes the control socket's path: from a process that died, but never from one that lives.</summary>
internal static class SocketClaim
{
    private const int LockTries = 200;

    /// <returns>A listening socket that only its owner can use. Disposing it removes its file.</returns>
    /// <exception cref="UsbpException">The path is in use, or cannot be used.</exception>
    public static Socket Listen(SocketPath path)
    {
        var endPoint = path.ToEndPoint();
        var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            path.CreateFolder();
            using var turn = LockFolder(path.Folder);
            RemoveIfStale(path.Path, endPoint);
            socket.Bind(endPoint);

            // Nobody can connect before Listen, so there is no moment at which the socket is open to others.
            if (!OperatingSystem.IsWindows())
            {
                File.SetUnixFileMode(path.Path, UnixFileMode.UserRead | UnixFileMode.UserWrite);
            }

            socket.Listen();
            return socket;
        }
        catch (Exception failure)
        {
            socket.Dispose();
            if (failure is SocketException or IOException or UnauthorizedAccessException)
            {
                throw new UsbpException($"Cannot make the control socket {path.Path}: {failure.Message.TrimEnd('.')}.", failure);
            }

            throw;
        }
    }

    private static void RemoveIfStale(string path, UnixDomainSocketEndPoint endPoint)
    {
        if (!Path.Exists(path))
        {
            return;
        }

        if (!(FileStatus.Of(path, followLink: false)?.IsSocket ?? new FileInfo(path) is { Exists: true, Length: 0 }))
        {
            throw new UsbpException($"{path} exists and is not a socket. Give another path with --socket.");
        }

        using var probe = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified) { Blocking = false };
        try
        {
            probe.Connect(endPoint);
        }
        catch (SocketException failure) when (failure.SocketErrorCode == SocketError.ConnectionRefused)
        {
            File.Delete(path);
            return;
        }
        catch (SocketException failure) when (failure.SocketErrorCode == SocketError.WouldBlock)
        {
            // Alive, with a full queue.
        }

        throw new ResourceBusyException($"Another program is using the control socket {path}. Give this one its own with --socket.");
    }

    /// <summary>Two processes that start together would both find the old socket stale, and the second would remove the first one's.</summary>
    private static SafeFileHandle? LockFolder(string folder)
    {
        if (!OperatingSystem.IsLinux() || Libc.Open(folder, Libc.ReadOnlyCloseOnExec) is not (>= 0 and var descriptor))
        {
            return null;
        }

        // Anyone who can read the folder can hold its lock, so the wait has an end.
        for (var tries = 0; tries < LockTries && Libc.Lock(descriptor, Libc.LockAloneWithoutWaiting) != 0; tries++)
        {
            Thread.Sleep(10);
        }

        return new SafeFileHandle(descriptor, ownsHandle: true);
    }
}
