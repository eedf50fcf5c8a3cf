using Usbp.Controllers;

namespace Usbp.Testing;

/// <summary>
/// A host's way of reaching one device. A transfer that fails ends in a <see cref="TransferException"/>, and a cancelled one in a
/// <see cref="TransferCanceledException"/>.
/// </summary>
internal abstract class HostPort : IAsyncDisposable
{
    /// <summary>Ends when the current connection does, and has ended if there is none.</summary>
    public abstract Task Disconnected { get; }

    /// <summary>Whether the device still needs SET_ADDRESS after a reset. If not, the port has seen to it.</summary>
    public virtual bool NeedsAddress => false;

    /// <summary>Waits for the device to be on the bus, and resets it.</summary>
    public abstract Task<UsbSpeed> PlugAsync(CancellationToken cancellationToken);

    public abstract Task UnplugAsync();

    public abstract Task ResetAsync(CancellationToken cancellationToken);

    public abstract ValueTask<int> ControlAsync(SetupPacket setup, Memory<byte> data, CancellationToken cancellationToken);

    /// <summary>Queues a bulk or interrupt transfer before it returns, so that calls keep their order.</summary>
    public abstract ValueTask<int> TransferAsync(EndpointAddress endpoint, Memory<byte> data, bool zeroLengthPacket, CancellationToken cancellationToken);

    /// <summary>Moves one packet for each interval, and writes the results into <paramref name="packets"/>.</summary>
    public abstract ValueTask<int> IsochronousAsync(EndpointAddress endpoint, Memory<byte> data, IsochronousPacket[] packets, CancellationToken cancellationToken);

    public virtual Task SetSuspendedAsync(bool suspended) => throw new NotSupportedException("This kind of connection cannot carry a suspend.");

    public virtual Task WaitForWakeupAsync(CancellationToken cancellationToken) => throw new NotSupportedException("This kind of connection cannot carry a wakeup.");

    public virtual async ValueTask DisposeAsync() => await UnplugAsync().ConfigureAwait(false);
}
