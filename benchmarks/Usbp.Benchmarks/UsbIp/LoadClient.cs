using System.Net;
using System.Net.Sockets;
using System.Text;
using Usbp.Controllers;

namespace Usbp.Benchmarks;

/// <summary>A USB/IP client on one blocking thread. It sends its requests in a batch when it has to wait for a reply.</summary>
internal sealed class LoadClient : IDisposable
{
    private readonly Socket socket = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
    private readonly byte[] outgoing = GC.AllocateUninitializedArray<byte>(1 << 20);
    private readonly byte[] incoming = GC.AllocateUninitializedArray<byte>(128 << 10);
    private int queued;
    private int start;
    private int end;
    private int sequence;

    public LoadClient(IPEndPoint server, string busId = "1-1")
    {
        socket.Connect(server);
        socket.Send([.. new UsbIpOperation(UsbIpOperationCode.Import).ToBytes(), .. Encoding.ASCII.GetBytes(busId.PadRight(UsbIpWire.BusIdSize, '\0'))]);
        Check(UsbIpOperation.Parse(Take(UsbIpOperation.Size + UsbIpDeviceRecord.Size)).Status == UsbIpOperationStatus.Ok, "The import was refused.");
        Submit(default, 0, SetupPacket.Out(RequestKind.Standard, RequestRecipient.Device, (byte)StandardRequest.SetConfiguration, 1, 0));
        Reap(default, 0);
    }

    /// <returns>The room for the data of an OUT transfer.</returns>
    public Span<byte> Submit(EndpointAddress endpoint, int length, SetupPacket setup = default)
    {
        var message = outgoing.AsSpan(queued, UsbIpWire.HeaderSize + (endpoint.Direction == UsbDirection.Out ? length : 0));
        new UsbIpHeader(UsbIpCommand.Submit, ++sequence, 0, length) { Direction = (int)endpoint.Direction, Endpoint = endpoint.Number, Setup = setup }.Write(message);
        queued += message.Length;
        return message[UsbIpWire.HeaderSize..];
    }

    /// <summary>Takes the oldest reply, which must be a success of this length.</summary>
    public ReadOnlySpan<byte> Reap(EndpointAddress endpoint, int length)
    {
        var header = UsbIpHeader.Parse(Take(UsbIpWire.HeaderSize));
        Check(header.Argument == 0 && header.Length == length, "A transfer failed or was short.");
        return Take(endpoint.Direction == UsbDirection.In ? length : 0);
    }

    /// <summary>Does a READ(10) or WRITE(10), waiting for each of its three phases as usb-storage does.</summary>
    public void Command(EndpointAddress toHost, EndpointAddress fromHost, UsbDirection direction, long offset, int length)
    {
        DiskCommand.Write(Submit(fromHost, DiskCommand.Length), direction, offset, length);
        Reap(fromHost, DiskCommand.Length);

        var data = direction == UsbDirection.In ? toHost : fromHost;
        Submit(data, length);
        Reap(data, length);

        Submit(toHost, DiskCommand.StatusLength);
        DiskCommand.Check(Reap(toHost, DiskCommand.StatusLength));
    }

    public void Dispose() => socket.Dispose();

    private static void Check(bool holds, string problem) => _ = holds ? 0 : throw new InvalidOperationException(problem);

    private ReadOnlySpan<byte> Take(int count)
    {
        while (end - start < count)
        {
            if (queued > 0)
            {
                socket.Send(outgoing.AsSpan(0, queued));
            }

            incoming.AsSpan(start..end).CopyTo(incoming);
            (queued, start, end) = (0, 0, end - start);
            var received = socket.Receive(incoming.AsSpan(end..(count + (count < 4096 ? 32 << 10 : 0))));
            Check(received > 0, "The server closed the connection.");
            end += received;
        }

        start += count;
        return incoming.AsSpan(start - count, count);
    }
}
