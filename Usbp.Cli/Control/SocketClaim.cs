using System.Net.Sockets;
using Microsoft.Win32.SafeHandles;
using Usbp.Userland;

namespace Usbp.Cli;

/// <summary>Takes the control socket's path: from a process that died, but never from one that lives.</summary>
internal static class SocketClaim
{
    private const int LockTries = 200;

    /// <returns>A listening socket that only its owner can use. Disposing it removes its file.</returns>
    /// <exception cref="UsbpException">The path is in use, or cannot be used.</exception>
    public static Socket Listen(SocketPath path)
    {
        try
        {
            OwnerOnlySocket.AddressOf(path.Path);
            path.CreateFolder();
            using var turn = LockFolder(path.Folder);
            return OwnerOnlySocket.Listen(path.Path);
        }
        catch (ResourceBusyException busy)
        {
            throw new ResourceBusyException($"The control socket {busy.Message} Give this device its own with --socket.", busy);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new UsbpException($"Cannot make the folder of the control socket {path.Path}: {failure.Message}", failure);
        }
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
