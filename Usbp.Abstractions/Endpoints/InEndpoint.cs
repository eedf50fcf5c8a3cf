using System.Runtime.InteropServices;

namespace Usbp;

/// <summary>An endpoint that sends to the host.</summary>
public sealed class InEndpoint : UsbEndpoint
{
    internal InEndpoint(AlternateSetting setting, EndpointNeed need)
        : base(setting, UsbDirection.In, need)
    {
    }

    /// <summary>
    /// Sends <paramref name="data"/> as full packets and then a short one for any remainder, and ends when the host has taken
    /// them. Empty data is one zero-length packet; no other is added.
    /// </summary>
    /// <exception cref="TransferCanceledException">The write was cancelled, or the endpoint is not enabled.</exception>
    /// <exception cref="TransferException">The controller reported an error.</exception>
    public ValueTask WriteAsync(ReadOnlyMemory<byte> data, CancellationToken cancellationToken = default) =>
        Write(data, terminate: false, cancellationToken);

    /// <summary>
    /// Sends <paramref name="data"/> so that the host sees where it ends: a zero-length packet follows if the last packet is full.
    /// A controller without <see cref="ControllerCapabilities.SupportsZeroLengthPackets"/> leaves that packet out.
    /// </summary>
    /// <inheritdoc cref="WriteAsync" path="/exception"/>
    public ValueTask WriteMessageAsync(ReadOnlyMemory<byte> data, CancellationToken cancellationToken = default) =>
        Write(data, terminate: true, cancellationToken);

    private ValueTask Write(ReadOnlyMemory<byte> data, bool terminate, CancellationToken cancellationToken)
    {
        if (Pipe is not { } pipe || cancellationToken.IsCancellationRequested)
        {
            return ValueTask.FromException(new TransferCanceledException(0, cancellationToken));
        }

        var transfer = pipe.Submit(MemoryMarshal.AsMemory(data), terminate, cancellationToken);
        return transfer.TryFinish(out _) ? default : new ValueTask(transfer, transfer.Version);
    }
}
