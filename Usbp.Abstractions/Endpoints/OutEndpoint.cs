namespace Usbp;

/// <summary>An endpoint that receives from the host.</summary>
public sealed class OutEndpoint : UsbEndpoint
{
    internal OutEndpoint(AlternateSetting setting, EndpointNeed need)
        : base(setting, UsbDirection.Out, need)
    {
    }

    /// <summary>
    /// Receives packets until <paramref name="buffer"/> is full or a short one arrives. Make the buffer a multiple of
    /// <see cref="UsbEndpoint.MaxPacketSize"/> (1024 bytes is one at every speed for bulk), or a packet may not fit.
    /// </summary>
    /// <returns>The number of bytes received, which is 0 for a lone zero-length packet.</returns>
    /// <exception cref="TransferCanceledException">The read was cancelled, or the endpoint is not enabled.</exception>
    /// <exception cref="TransferException">A packet did not fit, or the controller reported an error.</exception>
    public ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        if (Pipe is not { } pipe || cancellationToken.IsCancellationRequested)
        {
            return ValueTask.FromException<int>(new TransferCanceledException(0, cancellationToken));
        }

        var transfer = pipe.Submit(buffer, terminate: false, cancellationToken);
        return transfer.TryFinish(out var length) ? new ValueTask<int>(length) : new ValueTask<int>(transfer, transfer.Version);
    }
}
