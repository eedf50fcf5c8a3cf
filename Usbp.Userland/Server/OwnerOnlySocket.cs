using System.Net.Sockets;

namespace Usbp.Userland;

/// <summary>Makes a listening Unix socket that only its owner can connect to.</summary>
internal static class OwnerOnlySocket
{
    /// <summary>What opening a socket as a file fails with: ENXIO on Linux, EOPNOTSUPP on macOS.</summary>
    private static readonly int IsASocket = OperatingSystem.IsMacOS() ? 102 : 6;

    public static UnixDomainSocketEndPoint AddressOf(string path)
    {
        try
        {
            // A full path never names an abstract socket, which would have no permissions.
            return new(Path.GetFullPath(path));
        }
        catch (ArgumentException wrong)
        {
            throw new SettingsException($"'{TextFile.OneLine(path)}' cannot be a socket's path, which is 1 to about 100 bytes long.", wrong);
        }
    }

    public static Socket Listen(string path)
    {
        var address = AddressOf(path);
        var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            RemoveIfStale(path, address);
            socket.Bind(address);

            // Nobody can connect until it listens.
            if (!OperatingSystem.IsWindows())
            {
                File.SetUnixFileMode(path, UnixFileMode.UserRead | UnixFileMode.UserWrite);
            }

            socket.Listen();
            return socket;
        }
        catch (Exception failure) when (failure is SocketException or IOException or UnauthorizedAccessException)
        {
            socket.Dispose();
            var shown = TextFile.OneLine(path);
            var cause = failure switch
            {
                _ when !Directory.Exists(Path.GetDirectoryName(address.ToString())) => "its folder does not exist",

                // .NET keeps only the error numbers of networks, and not those of file systems.
                SocketException { SocketErrorCode: SocketError.SocketError or SocketError.AddressNotAvailable } =>
                    "its folder is read-only, is full, or cannot hold a socket",
                _ => failure.Message.TrimEnd('.'),
            };
            throw failure is SocketException { SocketErrorCode: SocketError.AddressAlreadyInUse }
                ? new ResourceBusyException($"'{shown}' is in use: another process listens there, or it is not a socket.", failure)
                : new UsbpException($"Cannot listen at '{shown}': {cause}.", failure);
        }
    }

    /// <summary>A killed process leaves its socket behind. Any other file is left alone.</summary>
    private static void RemoveIfStale(string path, UnixDomainSocketEndPoint address)
    {
        if (!File.Exists(path))
        {
            return;
        }

        try
        {
            File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite).Dispose();
        }
        catch (IOException failure) when (failure.HResult == IsASocket)
        {
            try
            {
                using var probe = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified) { Blocking = false };
                probe.Connect(address);
            }
            catch (SocketException answer) when (answer.SocketErrorCode == SocketError.ConnectionRefused)
            {
                File.Delete(path);
            }
        }
    }
}
