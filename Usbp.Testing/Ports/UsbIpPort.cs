using System.Net;
using System.Net.Sockets;
using System.Text;
using Usbp.Controllers;

namespace Usbp.Testing;

/// <summary>A USB/IP client, which reaches a device in another process as Linux's vhci-hcd would.</summary>
internal sealed class UsbIpPort(IPEndPoint server, string busId) : HostPort
{
    private static readonly TimeSpan RetryPeriod = TimeSpan.FromMilliseconds(20);

    private UsbIpSession? session;

    public override Task Disconnected => session?.Ended ?? Task.CompletedTask;

    public override async Task<UsbSpeed> PlugAsync(CancellationToken cancellationToken)
    {
        while (true)
        {
            var socket = new Socket(server.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
            try
            {
                await socket.ConnectAsync(server, cancellationToken).ConfigureAwait(false);
                var stream = new NetworkStream(socket, ownsSocket: true);
                if (await ImportAsync(stream, cancellationToken).ConfigureAwait(false) is { } record)
                {
                    session = new UsbIpSession(stream, record.DeviceId);
                    socket = null;
                    return record.Speed;
                }
            }
            catch (Exception failure) when (failure is SocketException or IOException)
            {
                // The server may be starting, or its device changing.
            }
            finally
            {
                socket?.Dispose();
            }

            await Task.Delay(RetryPeriod, cancellationToken).ConfigureAwait(false);
        }
    }

    public override Task UnplugAsync() => session?.CloseAsync() ?? Task.CompletedTask;

    /// <summary>Sends a hub's SET_FEATURE(PORT_RESET), as usbip-win2 does.</summary>
    public override Task ResetAsync(CancellationToken cancellationToken) =>
        ControlAsync(SetupPacket.Out(RequestKind.Class, RequestRecipient.Other, (byte)StandardRequest.SetFeature, 4, 1), default, cancellationToken).AsTask();

    public override ValueTask<int> ControlAsync(SetupPacket setup, Memory<byte> data, CancellationToken cancellationToken) =>
        Submit(new(new EndpointAddress(0, setup.Direction), data) { Setup = setup }, cancellationToken);

    public override ValueTask<int> TransferAsync(EndpointAddress endpoint, Memory<byte> data, bool zeroLengthPacket, CancellationToken cancellationToken) =>
        Submit(new(endpoint, data) { Flags = zeroLengthPacket ? (int)UsbIpWire.ZeroPacketFlag : 0 }, cancellationToken);

    public override ValueTask<int> IsochronousAsync(EndpointAddress endpoint, Memory<byte> data, IsochronousPacket[] packets, CancellationToken cancellationToken) =>
        Submit(new(endpoint, data) { Packets = packets }, cancellationToken);

    private ValueTask<int> Submit(UsbIpSession.Request request, CancellationToken cancellationToken) => session is { } live
        ? new(live.SubmitAsync(request, cancellationToken))
        : ValueTask.FromException<int>(new TransferException(request.Endpoint, TransferStatus.Disconnected, 0));

    private async Task<UsbIpDeviceRecord?> ImportAsync(NetworkStream stream, CancellationToken cancellationToken)
    {
        var name = new byte[UsbIpWire.BusIdSize];
        Encoding.ASCII.GetBytes(busId, name);
        await stream.WriteAsync((byte[])[.. new UsbIpOperation(UsbIpOperationCode.Import).ToBytes(), .. name], cancellationToken).ConfigureAwait(false);
        var reply = new byte[UsbIpDeviceRecord.Size];
        await stream.ReadExactlyAsync(reply.AsMemory(0, UsbIpOperation.Size), cancellationToken).ConfigureAwait(false);
        switch (UsbIpOperation.Parse(reply).Status)
        {
            case UsbIpOperationStatus.Ok:
                await stream.ReadExactlyAsync(reply, cancellationToken).ConfigureAwait(false);
                return UsbIpDeviceRecord.Parse(reply);
            case UsbIpOperationStatus.DeviceBusy:
                throw new ResourceBusyException($"Another host has attached {busId} at {server}.");
            default:
                return null;
        }
    }
}
