namespace Usbp;

/// <summary>One function of a USB device: one or more interfaces, which are placed all or none.</summary>
/// <remarks>
/// <para>
/// The order of calls is <see cref="Describe"/>, <see cref="StartAsync"/>, one <see cref="RunAsync"/> for each time that
/// the host configures the device, and <see cref="StopAsync"/>. A stopped driver may be started again.
/// </para>
/// <para>
/// A device calls every method on a pool thread with no synchronization context. The <c>On</c> methods
/// never overlap one another or the part of <see cref="RunAsync"/> before its first wait; they do run beside the rest of it.
/// Code that follows an awaited transfer runs on the controller's thread, so keep it short. A driver that blocks there
/// delays the others only until the controller has replaced the thread.
/// </para>
/// </remarks>
public abstract class InterfaceDriver
{
    private DriverContext? context;

    /// <summary>The driver's view of its device, from <see cref="StartAsync"/> or <see cref="TakeOverAsync"/> on.</summary>
    /// <exception cref="InvalidOperationException">The driver has not joined a device.</exception>
    protected DriverContext Context => context ?? throw new InvalidOperationException("The driver has not joined a device yet.");

    /// <summary>Whether the driver is part of a device; it can be part of only one at a time.</summary>
    internal bool IsAttached { get; set; }

    /// <summary>
    /// States the driver's interfaces and endpoints, and keeps their handles. It must open and create nothing.
    /// It is never called while <see cref="RunAsync"/> runs, and the handles of the latest call are the live ones.
    /// </summary>
    public abstract void Describe(DriverBuilder driver);

    /// <summary>
    /// Opens files, terminals and the like, when the driver is first selected. They outlive reconnects. If this throws,
    /// it must leave nothing open, and the change that brought the driver is undone.
    /// </summary>
    public virtual Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    /// <summary>
    /// Moves data for one configured period. Ending in an <see cref="OperationCanceledException"/> is normal. After any other
    /// exception the driver's endpoints and requests stall until the host configures the device again.
    /// </summary>
    /// <param name="deconfigured">Cancelled on a reset, an unplug or a new configuration. The driver then has 5 s to return.</param>
    public virtual Task RunAsync(CancellationToken deconfigured) => Task.CompletedTask;

    /// <summary>
    /// Answers a class or vendor request that this driver owns, or a standard request to one of its interfaces that only a
    /// class can answer, such as reading a HID report descriptor. A request that is not answered is stalled.
    /// </summary>
    /// <param name="request">The request, valid until the returned task ends.</param>
    /// <param name="cancellationToken">Cancelled when the host gives up, or after 4 s.</param>
    public virtual ValueTask OnControlRequestAsync(ControlRequest request, CancellationToken cancellationToken) => default;

    /// <summary>Tells the driver that the host sent SET_INTERFACE, even if it named the setting that was already selected.</summary>
    public virtual void OnAlternateSelected(AlternateSetting setting)
    {
    }

    /// <summary>Tells the driver what happened on the bus. Ignore values that you do not know.</summary>
    public virtual void OnBusEvent(BusEvent busEvent)
    {
    }

    /// <summary>Flushes and closes what <see cref="StartAsync"/> opened, when the driver is removed or the device stops.</summary>
    /// <param name="cancellationToken">Cancelled after 5 s, when the driver is abandoned.</param>
    public virtual Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    /// <summary>
    /// Takes the place of <see cref="StopAsync"/> in a swap under a live host (see <see cref="DriverBuilder.AllowHandover"/>).
    /// <see cref="RunAsync"/> has returned. End any background work, and move open resources and protocol state into
    /// <paramref name="state"/>; they now belong to whoever takes over. If this throws, the driver must still own them.
    /// </summary>
    public virtual Task HandOverAsync(HandoverState state, CancellationToken cancellationToken) => Task.CompletedTask;

    /// <summary>
    /// Takes the place of <see cref="StartAsync"/> in a swap under a live host. If this throws, it must leave
    /// <paramref name="state"/> and its resources as they were: the driver that handed over then takes them back through this same method.
    /// </summary>
    public virtual Task TakeOverAsync(HandoverState state, CancellationToken cancellationToken) => Task.CompletedTask;

    internal void Join(DriverContext joined) => context = joined;

    /// <summary>Tells a userland proxy, after each change, why it is omitted, or null if it is selected. It must not block or throw.</summary>
    internal virtual void OnPlanned(string? omittedBecause)
    {
    }

    /// <summary>Tells a userland proxy that the device has let go of it, started or not. It must not block or throw.</summary>
    internal virtual void OnReleased()
    {
    }
}
