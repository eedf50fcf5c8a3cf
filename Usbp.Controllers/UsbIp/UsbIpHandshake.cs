using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace Usbp.Controllers;

/// <summary>Answers a new client's one operation: a list of the devices, or the import of one.</summary>
internal sealed class UsbIpHandshake(UsbIpServer server, Socket socket)
{
    private readonly long started = Stopwatch.GetTimestamp();
    private readonly EndPoint? client = socket.RemoteEndPoint;

    /// <returns>Whether a controller has taken the socket.</returns>
    public bool Run()
    {
        try
        {
            socket.SendTimeout = (int)server.Patience.TotalMilliseconds;
            var operation = UsbIpOperation.Parse(Read(UsbIpOperation.Size));
            switch (operation)
            {
                case { Version: UsbIpWire.Version, Code: UsbIpOperationCode.List }:
                    List();
                    return false;
                case { Version: UsbIpWire.Version, Code: UsbIpOperationCode.Import }:
                    return Import(UsbIpDeviceRecord.ParseBusId(Read(UsbIpWire.BusIdSize)));
                default:
                    throw new ProtocolViolationException($"does not speak USB/IP 1.1.1 (version 0x{operation.Version:x4}, operation 0x{(int)operation.Code:x4})");
            }
        }
        catch (ProtocolViolationException violation)
        {
            server.LogRefusal(client, violation.Message);
        }
        catch (Exception failure) when (failure is SocketException or EndOfStreamException)
        {
            // The client left, which is how a check for an open port looks.
        }

        return false;
    }

    private void List()
    {
        var records = server.Controllers.Select(controller => controller.Describe()).OfType<byte[]>().ToList();
        var count = new byte[4];
        UsbIpWire.WriteWords(count, records.Count);
        socket.Send([.. new UsbIpOperation(UsbIpOperationCode.Listed).ToBytes(), .. count, .. records.SelectMany(record => record)]);
    }

    private bool Import(string busId)
    {
        var status = server.Controllers.FirstOrDefault(controller => controller.BusId == busId)?.Import(socket) ?? UsbIpOperationStatus.NoDevice;
        if (status != UsbIpOperationStatus.Ok)
        {
            server.Logger.ImportRefused(client, status);
            socket.Send(new UsbIpOperation(UsbIpOperationCode.Imported, status).ToBytes());
        }

        return status == UsbIpOperationStatus.Ok;
    }

    private byte[] Read(int count)
    {
        var bytes = new byte[count];
        for (var filled = 0; filled < count;)
        {
            var left = server.Patience - Stopwatch.GetElapsedTime(started);
            if (left <= TimeSpan.Zero || !socket.Poll(left, SelectMode.SelectRead))
            {
                throw new ProtocolViolationException($"did not finish its handshake in {server.Patience.TotalSeconds:0} s");
            }

            var received = socket.Receive(bytes.AsSpan(filled));
            filled += received > 0 ? received : throw new EndOfStreamException();
        }

        return bytes;
    }
}
