using System.Runtime.InteropServices;
using Usbp.Controllers;

namespace Usbp.Testing;

// The other endpoints, and faults in the middle of their transfers.
public sealed partial class UsbHost
{
    private ArmedFault? armed;

    /// <summary>Reads from a bulk or interrupt endpoint until <paramref name="buffer"/> is full or a short packet arrives.</summary>
    /// <returns>The number of bytes read.</returns>
    public ValueTask<int> ReadAsync(HostEndpoint endpoint, Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        TransferAsync(Check(endpoint, UsbDirection.In), buffer, zeroLengthPacket: false, cancellationToken);

    /// <summary>Writes to a bulk or interrupt endpoint. Empty data is one zero-length packet; no other is added.</summary>
    /// <returns>The number of bytes written, which is all of them.</returns>
    public ValueTask<int> WriteAsync(HostEndpoint endpoint, ReadOnlyMemory<byte> data, CancellationToken cancellationToken = default) =>
        TransferAsync(Check(endpoint, UsbDirection.Out), MemoryMarshal.AsMemory(data), zeroLengthPacket: false, cancellationToken);

    /// <summary>Writes to a bulk or interrupt endpoint, with a zero-length packet after the data if its last packet is full.</summary>
    /// <inheritdoc cref="WriteAsync" path="/returns"/>
    public ValueTask<int> WriteMessageAsync(HostEndpoint endpoint, ReadOnlyMemory<byte> data, CancellationToken cancellationToken = default) =>
        TransferAsync(Check(endpoint, UsbDirection.Out), MemoryMarshal.AsMemory(data), zeroLengthPacket: true, cancellationToken);

    /// <summary>Reads <paramref name="intervals"/> intervals from an isochronous endpoint. One that the device missed is empty.</summary>
    public async Task<IReadOnlyList<byte[]>> ReadIsochronousAsync(HostEndpoint endpoint, int intervals, CancellationToken cancellationToken = default)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(intervals, 1);
        var size = Check(endpoint, UsbDirection.In).MaxPacketSize * endpoint.PacketsPerInterval;
        var (buffer, packets) = (new byte[size * intervals], Enumerable.Range(0, intervals).Select(i => new IsochronousPacket(i * size, size)).ToArray());
        await port.IsochronousAsync(endpoint.Address, buffer, packets, cancellationToken).ConfigureAwait(false);
        return [.. packets.Select(packet => buffer.AsSpan(packet.Offset, packet.Actual).ToArray())];
    }

    /// <summary>Writes to an isochronous endpoint, one item of <paramref name="intervals"/> for each interval.</summary>
    public Task WriteIsochronousAsync(HostEndpoint endpoint, IReadOnlyList<byte[]> intervals, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(intervals);
        var offset = 0;
        var packets = intervals.Select(data => new IsochronousPacket((offset += data.Length) - data.Length, data.Length)).ToArray();
        return port.IsochronousAsync(Check(endpoint, UsbDirection.Out).Address, intervals.SelectMany(data => data).ToArray(), packets, cancellationToken).AsTask();
    }

    /// <summary>
    /// Arranges one fault in the middle of the coming traffic of a bulk or interrupt endpoint, whichever client makes it. The transfer
    /// that it strikes ends in a <see cref="TransferException"/>. The endpoint should have one transfer outstanding at a time.
    /// </summary>
    /// <param name="fault">What the host does.</param>
    /// <param name="endpoint">Whose traffic to watch.</param>
    /// <param name="afterBytes">How many bytes get through first, rounded down to a whole packet of the transfer that is struck.</param>
    public void InjectFault(HostFault fault, HostEndpoint endpoint, long afterBytes)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(afterBytes);
        armed = new ArmedFault(fault, AddressOf(endpoint)) { BytesLeft = afterBytes };
    }

    private static HostEndpoint Check(HostEndpoint endpoint, UsbDirection direction) => AddressOf(endpoint).Direction == direction
        ? endpoint
        : throw new ArgumentException($"Endpoint {endpoint.Address} is not an {direction} endpoint.", nameof(endpoint));

    private ValueTask<int> TransferAsync(HostEndpoint endpoint, Memory<byte> data, bool zeroLengthPacket, CancellationToken cancellationToken) =>
        armed is { } fault && fault.Endpoint == endpoint.Address
            ? TransferUntilFaultAsync(fault, endpoint, data, zeroLengthPacket, cancellationToken)
            : port.TransferAsync(endpoint.Address, data, zeroLengthPacket, cancellationToken);

    private async ValueTask<int> TransferUntilFaultAsync(ArmedFault fault, HostEndpoint endpoint, Memory<byte> data, bool zeroLengthPacket, CancellationToken cancellationToken)
    {
        var whole = data.Length <= fault.BytesLeft;
        var length = whole ? data.Length : (int)fault.BytesLeft / endpoint.MaxPacketSize * endpoint.MaxPacketSize;
        var moved = whole || length > 0 ? await port.TransferAsync(endpoint.Address, data[..length], whole && zeroLengthPacket, cancellationToken).ConfigureAwait(false) : 0;
        if (whole || moved < length)
        {
            fault.BytesLeft -= moved;
            return moved;
        }

        armed = null;
        var (strike, status) = fault.Kind switch
        {
            HostFault.Reset => (EnumerateAsync(cancellationToken), TransferStatus.Failed),
            HostFault.Unplug => (UnplugAsync(), TransferStatus.Disconnected),
            _ => (HaltAsync(endpoint, cancellationToken), TransferStatus.Stalled),
        };
        await strike.ConfigureAwait(false);
        throw new TransferException(endpoint.Address, status, moved);
    }

    private sealed record ArmedFault(HostFault Kind, EndpointAddress Endpoint)
    {
        public long BytesLeft { get; set; }
    }
}
