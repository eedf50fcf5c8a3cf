using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text;
using Usbp.Controllers;

namespace Usbp.Cli;

/// <summary>One try at the client's side of the USB/IP handshake.</summary>
/// <remarks>
/// The kernel takes the socket over, so this sets no timeout on it, which the kernel's reads would inherit, and makes no
/// asynchronous call, which would wake this process for every packet.
/// </remarks>
internal sealed class DeviceImport(IPEndPoint server, CancellationToken stop) : IDisposable
{
    private const int SilentSeconds = 5;
    private static readonly TimeSpan Slice = TimeSpan.FromMilliseconds(100);

    /// <summary>A new try sends its first packet sooner than TCP would repeat it.</summary>
    private static readonly TimeSpan ConnectTime = TimeSpan.FromSeconds(1);

    public Socket Socket { get; } = new(server.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true, Blocking = false };

    /// <summary>Why the last import gave no device.</summary>
    public string Obstacle { get; private set; } = "";

    /// <exception cref="FormatException">Its message follows the option's name.</exception>
    public static string ParseBusId(string text) => text.Length < UsbIpWire.BusIdSize && text.All(c => c is > ' ' and <= '~')
        ? text
        : throw new FormatException($"must be a bus ID such as 1-1, not '{text}'");

    /// <returns>The device, or null if it is not to be had now.</returns>
    /// <exception cref="UsbpException">The server is not a USB/IP server.</exception>
    public UsbIpDeviceRecord? Import(string busId)
    {
        try
        {
            Connect();
            var name = new byte[UsbIpWire.BusIdSize];
            Encoding.ASCII.GetBytes(busId, name);
            Socket.Send([.. new UsbIpOperation(UsbIpOperationCode.Import).ToBytes(), .. name]);
            var started = Stopwatch.GetTimestamp();
            var reply = UsbIpOperation.Parse(Read(UsbIpOperation.Size, started));
            if (reply is not { Version: UsbIpWire.Version, Code: UsbIpOperationCode.Imported })
            {
                throw new UsbpException($"What listens at {server} is not a USB/IP server.");
            }

            if (reply.Status == UsbIpOperationStatus.Ok)
            {
                return UsbIpDeviceRecord.Parse(Read(UsbIpDeviceRecord.Size, started)) with { BusId = busId };
            }

            Obstacle = reply.Status == UsbIpOperationStatus.DeviceBusy
                ? $"another host has attached {busId} at {server}"
                : $"{server} has no device {busId} on the bus";
        }
        catch (SocketException failure)
        {
            Obstacle = failure.SocketErrorCode is SocketError.ConnectionReset or SocketError.Shutdown
                ? $"{server} closes the connection, as a server does whose --allow leaves this machine out"
                : $"{server} does not answer ({failure.Message})";
        }

        return null;
    }

    public void Dispose() => Socket.Dispose();

    private void Connect()
    {
        // A server that loses power sends no goodbye.
        Socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
        Socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveTime, SilentSeconds);
        Socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveInterval, 1);
        try
        {
            Socket.Connect(server);
        }
        catch (SocketException pending) when (pending.SocketErrorCode is SocketError.WouldBlock or SocketError.InProgress)
        {
            WaitFor(SelectMode.SelectWrite, Stopwatch.GetTimestamp(), ConnectTime);
            if (Socket.GetSocketOption(SocketOptionLevel.Socket, SocketOptionName.Error) is int error and not 0)
            {
                throw new SocketException(error);
            }
        }

        // Trying a closed local port often enough gets that port as the source, and TCP then connects the socket to itself.
        if (server.Equals(Socket.LocalEndPoint))
        {
            throw new SocketException((int)SocketError.ConnectionRefused);
        }
    }

    private byte[] Read(int count, long started)
    {
        var bytes = new byte[count];
        for (var filled = 0; filled < count;)
        {
            WaitFor(SelectMode.SelectRead, started, UsbpLimits.HandshakeTime);
            filled += Socket.Receive(bytes.AsSpan(filled)) is > 0 and var received ? received : throw new SocketException((int)SocketError.ConnectionReset);
        }

        return bytes;
    }

    private void WaitFor(SelectMode mode, long started, TimeSpan patience)
    {
        while (!Socket.Poll(Slice, mode) && !Socket.Poll(0, SelectMode.SelectError))
        {
            stop.ThrowIfCancellationRequested();
            if (Stopwatch.GetElapsedTime(started) > patience)
            {
                throw new SocketException((int)SocketError.TimedOut);
            }
        }
    }
}
