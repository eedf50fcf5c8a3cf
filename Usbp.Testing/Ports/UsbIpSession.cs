using System.Collections.Concurrent;
using System.Net.Sockets;
using System.Threading.Channels;
using Usbp.Controllers;

namespace Usbp.Testing;

/// <summary>One imported device of a <see cref="UsbIpPort"/>. Like Linux, it drops the connection on a reply that it did not ask for.</summary>
internal sealed class UsbIpSession
{
    private readonly NetworkStream stream;
    private readonly int deviceId;
    private readonly Channel<byte[]> outgoing = Channel.CreateUnbounded<byte[]>(new() { SingleReader = true });
    private readonly ConcurrentDictionary<int, Request> pending = new();

    /// <summary>For each unlink that has not been answered, the transfer that it is about.</summary>
    private readonly ConcurrentDictionary<int, int> unlinks = new();
    private readonly TaskCompletionSource ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int lastSequence;

    public UsbIpSession(NetworkStream stream, int deviceId)
    {
        (this.stream, this.deviceId) = (stream, deviceId);
        _ = Task.Run(() => UntilBrokenAsync(SendAsync));
        _ = Task.Run(() => UntilBrokenAsync(ReceiveAsync));
    }

    public Task Ended => ended.Task;

    public async Task<int> SubmitAsync(Request request, CancellationToken cancellationToken)
    {
        if (cancellationToken.IsCancellationRequested)
        {
            throw new TransferCanceledException(0, cancellationToken);
        }

        var sequence = Interlocked.Increment(ref lastSequence);
        pending[sequence] = request;
        if (!outgoing.Writer.TryWrite(Encode(sequence, request)))
        {
            request.Result.TrySetResult((TransferStatus.Disconnected, 0));
        }

        using var registration = cancellationToken.Register(() => Unlink(sequence));
        var (status, length) = await request.Result.Task.ConfigureAwait(false);
        return status switch
        {
            TransferStatus.Completed => length,
            TransferStatus.Canceled => throw new TransferCanceledException(length, cancellationToken),
            _ => throw new TransferException(request.Endpoint, status, length),
        };
    }

    public Task CloseAsync()
    {
        outgoing.Writer.TryComplete();
        stream.Dispose();
        ended.TrySetResult();
        foreach (var request in pending.Values)
        {
            request.Result.TrySetResult((TransferStatus.Disconnected, 0));
        }

        return Ended;
    }

    private byte[] Encode(int sequence, Request request)
    {
        var payload = request.Endpoint.Direction == UsbDirection.Out ? request.Data.Span : default;
        var message = new byte[UsbIpWire.HeaderSize + payload.Length + (request.Packets.Length * UsbIpWire.PacketDescriptorSize)];
        new UsbIpHeader(UsbIpCommand.Submit, sequence, request.Flags, request.Data.Length, request.Packets.Length)
        {
            DeviceId = deviceId,
            Direction = (int)request.Endpoint.Direction,
            Endpoint = request.Endpoint.Number,
            Setup = request.Setup,
        }.Write(message);
        payload.CopyTo(message.AsSpan(UsbIpWire.HeaderSize));
        for (var i = 0; i < request.Packets.Length; i++)
        {
            UsbIpWire.WritePacket(message.AsSpan(UsbIpWire.HeaderSize + payload.Length + (i * UsbIpWire.PacketDescriptorSize)), request.Packets[i]);
        }

        return message;
    }

    private void Unlink(int target)
    {
        var (sequence, message) = (Interlocked.Increment(ref lastSequence), new byte[UsbIpWire.HeaderSize]);
        unlinks[sequence] = target;
        new UsbIpHeader(UsbIpCommand.Unlink, sequence, target) { DeviceId = deviceId }.Write(message);
        outgoing.Writer.TryWrite(message);
    }

    private async Task UntilBrokenAsync(Func<Task> loop)
    {
        await loop().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await CloseAsync().ConfigureAwait(false);
    }

    private async Task SendAsync()
    {
        await foreach (var message in outgoing.Reader.ReadAllAsync().ConfigureAwait(false))
        {
            await stream.WriteAsync(message).ConfigureAwait(false);
        }
    }

    private async Task ReceiveAsync()
    {
        var bytes = new byte[UsbIpWire.HeaderSize];
        while (true)
        {
            await stream.ReadExactlyAsync(bytes).ConfigureAwait(false);
            var header = UsbIpHeader.Parse(bytes);
            if (header.Command == UsbIpCommand.Unlinked && unlinks.TryRemove(header.Sequence, out var target))
            {
                pending.TryRemove(target, out var unlinked);
                unlinked?.Result.TrySetResult((TransferStatus.Canceled, 0));
            }
            else if (header.Command == UsbIpCommand.Submitted && pending.TryGetValue(header.Sequence, out var request) && (uint)header.Length <= request.Data.Length)
            {
                await ReceiveDataAsync(request, header.Length).ConfigureAwait(false);
                pending.TryRemove(header.Sequence, out _);
                request.Result.TrySetResult((UsbIpWire.ToStatus(header.Argument), header.Length));
            }
            else
            {
                return;
            }
        }
    }

    private async Task ReceiveDataAsync(Request request, int length)
    {
        var dataLength = request.Endpoint.Direction == UsbDirection.In ? length : 0;
        if (request.Packets.Length == 0)
        {
            if (dataLength > 0)
            {
                await stream.ReadExactlyAsync(request.Data[..dataLength]).ConfigureAwait(false);
            }

            return;
        }

        var rest = new byte[dataLength + (request.Packets.Length * UsbIpWire.PacketDescriptorSize)];
        await stream.ReadExactlyAsync(rest).ConfigureAwait(false);
        for (int i = 0, packed = 0; i < request.Packets.Length; i++)
        {
            var packet = request.Packets[i] = UsbIpWire.ParsePacket(rest.AsSpan(dataLength + (i * UsbIpWire.PacketDescriptorSize)));
            if (dataLength > 0)
            {
                rest.AsMemory(packed, packet.Actual).CopyTo(request.Data[packet.Offset..]);
                packed += packet.Actual;
            }
        }
    }

    internal sealed record Request(EndpointAddress Endpoint, Memory<byte> Data)
    {
        public SetupPacket Setup { get; init; }

        public int Flags { get; init; }

        public IsochronousPacket[] Packets { get; init; } = [];

        public TaskCompletionSource<(TransferStatus Status, int Length)> Result { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
