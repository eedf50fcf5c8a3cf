namespace Usbp;

/// <summary>A driver's handle on an endpoint. In a class descriptor it stands for its address.</summary>
/// <remarks>
/// Several transfers can be queued, from any thread, and move in the order of the calls. A buffer belongs to the endpoint until
/// its transfer ends, however it ends. Await each returned task once. Transfers allocate nothing. While the endpoint is halted or
/// the bus is suspended they wait; when its setting is not selected they end in <see cref="TransferCanceledException"/>.
/// </remarks>
public abstract class UsbEndpoint
{
    private volatile EndpointPipe? pipe;

    private protected UsbEndpoint(AlternateSetting setting, UsbDirection direction, EndpointNeed need)
    {
        (Setting, Direction, Need) = (setting, direction, need);
        Ordinal = setting.Owner.Endpoints.Count;
        setting.Owner.Endpoints.Add(this);
        setting.Endpoints.Add(this);
    }

    /// <summary>The endpoint's transfer type.</summary>
    public TransferType Type => Need.Type;

    /// <summary>The endpoint's direction.</summary>
    public UsbDirection Direction { get; }

    /// <summary>
    /// A number from 1 to 15 that the endpoint gets if that costs no driver its place. Set it while describing, and only for hosts
    /// that do not read descriptors.
    /// </summary>
    public int? PreferredNumber
    {
        get;
        set => field = value is null or (>= 1 and <= 15) ? value : throw new ArgumentOutOfRangeException(nameof(value), "An endpoint number is from 1 to 15.");
    }

    /// <summary>The address that the engine picked for the current configured period.</summary>
    /// <exception cref="InvalidOperationException">The device has not been configured with this endpoint.</exception>
    public EndpointAddress Address => Placed.Address;

    /// <summary>The packet size at the speed of the current configured period.</summary>
    /// <exception cref="InvalidOperationException">The device has not been configured with this endpoint.</exception>
    public int MaxPacketSize => Placed.MaxPacketSize;

    /// <summary>Whether the endpoint is halted. Always false on a controller that <see cref="ControllerCapabilities.HidesHalts"/>.</summary>
    public bool IsHalted => pipe?.IsHalted ?? false;

    internal AlternateSetting Setting { get; }

    internal EndpointNeed Need { get; }

    /// <summary>The endpoint's place among all of its driver's endpoints.</summary>
    internal int Ordinal { get; }

    internal List<ClassDescriptor> Descriptors { get; } = [];

    internal EndpointConfiguration? Configuration { get; set; }

    internal EndpointPipe? Pipe
    {
        get => pipe;
        set => pipe = value;
    }

    private EndpointConfiguration Placed =>
        Configuration ?? throw new InvalidOperationException("An endpoint has no address or packet size until the device is configured.");

    /// <summary>Adds a class descriptor after the endpoint descriptor, while describing. Leave out its length and type bytes.</summary>
    public void AddDescriptor(DescriptorType type, params ReadOnlySpan<DescriptorField> fields) =>
        Descriptors.Add(ClassDescriptor.Create(Setting.Owner, type, fields));

    /// <summary>
    /// Stalls the host's transfers until it clears the halt. This takes effect at once, so first await any write that must get
    /// through. It does nothing on a controller without <see cref="ControllerCapabilities.SupportsStall"/>.
    /// </summary>
    public void Halt() => pipe?.Halt(HaltState.Halted);

    /// <summary>
    /// Halts the endpoint and keeps it halted across CLEAR_FEATURE, until <see cref="Unwedge"/>. On a controller without
    /// <see cref="ControllerCapabilities.SupportsWedge"/> it is a plain halt.
    /// </summary>
    public void Wedge() => pipe?.Halt(HaltState.Wedged);

    /// <summary>Lets the host clear the halt of a wedged endpoint. It stays halted until then.</summary>
    public void Unwedge() => pipe?.Unwedge();

    /// <summary>Ends a halt or a wedge without waiting for the host.</summary>
    public void ClearHalt() => pipe?.ClearHalt(force: true);

    /// <summary>Waits until <see cref="IsHalted"/> is false.</summary>
    public Task WaitForHaltClearedAsync(CancellationToken cancellationToken = default) =>
        pipe?.WaitForHaltClearedAsync(cancellationToken) ?? Task.FromException(new TransferCanceledException(0, cancellationToken));
}
