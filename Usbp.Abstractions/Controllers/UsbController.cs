namespace Usbp;

/// <summary>A USB device controller: a physical port, or something that stands in for one. It serves one device.</summary>
/// <remarks>
/// The engine calls the asynchronous methods one at a time: <see cref="StartAsync"/>, then <see cref="ConnectAsync"/> and
/// <see cref="DisconnectAsync"/> in turn, and last <see cref="DisposeAsync"/>.
/// </remarks>
public abstract class UsbController : IAsyncDisposable
{
    /// <summary>What the controller can do. It is final once <see cref="StartAsync"/> has ended.</summary>
    public abstract ControllerCapabilities Capabilities { get; }

    /// <summary>Takes hold of the port, with the pull-up off.</summary>
    /// <param name="device">Where to report what the host does.</param>
    /// <param name="cancellationToken">Gives up starting.</param>
    /// <exception cref="UsbpException">The port is missing, busy or forbidden. The message says what to do.</exception>
    public abstract Task StartAsync(ControllerListener device, CancellationToken cancellationToken);

    /// <summary>
    /// Turns the pull-up on, without waiting for a host. If the port goes away and returns, the controller reports a disconnect
    /// and presents these descriptors again by itself.
    /// </summary>
    public abstract Task ConnectAsync(DeviceDescriptors descriptors, CancellationToken cancellationToken);

    /// <summary>
    /// Turns the pull-up off. The answer to a request that has been completed still reaches the host. Once this ends, nothing more
    /// is reported until the next connect, and the engine disposes any endpoint that is still open.
    /// </summary>
    public abstract Task DisconnectAsync(CancellationToken cancellationToken);

    /// <summary>
    /// Changes the descriptors while staying connected, for a host that is about to reset the bus and read them again.
    /// </summary>
    /// <returns>False if the controller cannot, which is the default; the engine then reconnects.</returns>
    public virtual bool TryReplaceDescriptors(DeviceDescriptors descriptors) => false;

    /// <summary>Enables an endpoint. The engine calls this while it handles SET_CONFIGURATION or SET_INTERFACE.</summary>
    public abstract ControllerEndpoint OpenEndpoint(EndpointConfiguration configuration);

    /// <summary>Signals remote wakeup on a suspended bus.</summary>
    /// <returns>False if the controller cannot, which is the default.</returns>
    public virtual ValueTask<bool> WakeHostAsync(CancellationToken cancellationToken) => new(false);

    /// <summary>Lets go of the port, and removes whatever the controller made.</summary>
    public async ValueTask DisposeAsync()
    {
        await DisposeAsyncCore().ConfigureAwait(false);
        GC.SuppressFinalize(this);
    }

    /// <summary>Does the work of <see cref="DisposeAsync"/>. It may be called more than once, and without a start.</summary>
    protected virtual ValueTask DisposeAsyncCore() => default;
}
