using Usbp.Serial;

namespace Usbp.Testing;

/// <summary>
/// The host's end of a USB serial port, as a <see cref="SerialLine"/>. It opens at 9600 8N1 with DTR and RTS on, and
/// <see cref="DisposeAsync"/> turns them off. It lasts until the device is reset or unplugged.
/// </summary>
public abstract class SerialClient : SerialLine
{
    private const int BlockSize = 32 * 1024;

    private readonly HostEndpoint toHost;
    private readonly HostEndpoint fromHost;
    private Task running = Task.CompletedTask;

    private protected SerialClient(UsbHost host, HostInterface data) => (Host, toHost, fromHost) = (host, data.BulkIn, data.BulkOut);

    private protected UsbHost Host { get; }

    private protected RestartableLoop Receiving { get; } = new();

    private protected RestartableLoop Sending { get; } = new();

    /// <summary>Closes the port, and waits until none of its transfers is left. Bytes that have not been sent are discarded.</summary>
    public override async ValueTask DisposeAsync()
    {
        try
        {
            if (CanWrite && !running.IsCompleted)
            {
                await SetOutputsAsync(ModemOutputs.None).ConfigureAwait(false);
            }
        }
        catch (TransferException)
        {
            // The device has gone, and its signals with it.
        }

        await base.DisposeAsync().ConfigureAwait(false);
        await running.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        GC.SuppressFinalize(this);
    }

    /// <summary>Passes on what one transfer from the device holds, for which the line has room. It may change the bytes.</summary>
    private protected abstract void Unpack(Span<byte> transfer, int packetSize);

    private protected async Task StartAsync(CancellationToken cancellationToken, params Func<Task>[] others)
    {
        await ConfigureAsync(Settings, cancellationToken).ConfigureAwait(false);
        await SetOutputsAsync(ModemOutputs.Dtr | ModemOutputs.Rts, cancellationToken).ConfigureAwait(false);
        Task[] loops = [Receiving.RunAsync(ReceiveAsync, Closing), Sending.RunAsync(SendAsync, Closing), .. others.Select(start => start())];
        running = Task.WhenAll(loops.Select(GuardAsync));
    }

    /// <summary>Sends a request. The caller goes on from the thread pool, and never inside the device's driver.</summary>
    private protected async Task<byte[]> RequestAsync(SetupPacket setup, byte[] data, CancellationToken cancellationToken)
    {
        ObjectDisposedException.ThrowIf(!CanWrite, this);
        return data[..await Host.ControlAsync(setup, data, cancellationToken).AsTask().ConfigureAwait(ConfigureAwaitOptions.ForceYielding)];
    }

    private async Task GuardAsync(Task loop)
    {
        try
        {
            await loop.ConfigureAwait(false);
        }
        catch (IOException failure)
        {
            ReportFailure(failure.Message);
        }
        catch (Exception ended) when (ended is OperationCanceledException or ObjectDisposedException)
        {
            // The port was closed.
        }
    }

    private async Task ReceiveAsync(CancellationToken cancellationToken)
    {
        var (block, packet) = (new byte[BlockSize], toHost.MaxPacketSize);
        while (true)
        {
            await Received.WaitForRoomAsync(packet, cancellationToken).ConfigureAwait(false);
            if (Math.Min(Received.Room, BlockSize) / packet * packet is > 0 and var room)
            {
                try
                {
                    var length = await Host.ReadAsync(toHost, block.AsMemory(0, room), cancellationToken).ConfigureAwait(false);
                    Unpack(block.AsSpan(0, length), packet);
                }
                catch (Exception ended) when (BytePump.BytesMoved(ended) is { } moved)
                {
                    Unpack(block.AsSpan(0, moved), packet);
                    throw;
                }
            }
        }
    }

    private async Task SendAsync(CancellationToken cancellationToken)
    {
        var block = new byte[BlockSize];
        while (true)
        {
            await Outgoing.WaitForDataAsync(cancellationToken).ConfigureAwait(false);
            if (Outgoing.Peek(block, out var position) is > 0 and var length)
            {
                try
                {
                    // Like real hosts, this adds no empty packet after whole ones.
                    await Host.WriteAsync(fromHost, block.AsMemory(0, length), cancellationToken).ConfigureAwait(false);
                    Outgoing.ConsumeTo(position + length);
                }
                catch (TransferCanceledException canceled)
                {
                    Outgoing.ConsumeTo(position + canceled.BytesTransferred);
                    throw;
                }
            }
        }
    }
}
