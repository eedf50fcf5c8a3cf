namespace Usbp;

/// <summary>A controller's capability table: its endpoints, its limits and its quirks.</summary>
public sealed record ControllerCapabilities
{
    /// <summary>The table's name, which appears in the reasons for omitting a driver.</summary>
    public required string Name { get; init; }

    /// <summary>One line about the controller.</summary>
    public string Description { get; init; } = "";

    /// <summary>The slots that carry endpoints other than endpoint 0.</summary>
    public required IReadOnlyList<EndpointSlot> Slots { get; init; }

    /// <summary>The fastest speed. The controller also has every slower one.</summary>
    public UsbSpeed MaxSpeed { get; init; } = UsbSpeed.High;

    /// <summary>The packet size of endpoint 0 at full speed: 8, 16, 32 or 64. Faster speeds fix their own.</summary>
    public int ControlPacketSize { get; init; } = 64;

    /// <summary>
    /// The sizes in bytes of a pool of transmit FIFOs. Each IN endpoint needs one of its own that holds an interval's packets.
    /// Empty if the controller has no such pool.
    /// </summary>
    public IReadOnlyList<int> TransmitFifos { get; init; } = [];

    /// <summary>The most IN endpoints that can be active at once, not counting endpoint 0, or null for no cap.</summary>
    public int? MaxInEndpoints { get; init; }

    /// <summary>The most interfaces in the configuration.</summary>
    public int MaxInterfaces { get; init; } = 32;

    /// <summary>The longest data stage of a control transfer.</summary>
    public int MaxControlTransfer { get; init; } = ushort.MaxValue;

    /// <summary>The longest configuration descriptor, with all that follows it.</summary>
    public int MaxConfigurationLength { get; init; } = ushort.MaxValue;

    /// <summary>Whether an interface can have settings other than 0.</summary>
    public bool SupportsAlternateSettings { get; init; } = true;

    /// <summary>Whether a data endpoint can be halted.</summary>
    public bool SupportsStall { get; init; } = true;

    /// <summary>Whether a halt can be kept across CLEAR_FEATURE.</summary>
    public bool SupportsWedge { get; init; } = true;

    /// <summary>Whether a zero-length packet can be sent.</summary>
    public bool SupportsZeroLengthPackets { get; init; } = true;

    /// <summary>Whether software can leave the bus. If not, new descriptors take effect when the cable is plugged in again.</summary>
    public bool SupportsPullUp { get; init; } = true;

    /// <summary>Whether the device can wake a suspended host.</summary>
    public bool SupportsRemoteWakeup { get; init; } = true;

    /// <summary>Whether the device can have a BOS of its own, which Microsoft OS 2.0 and WebUSB descriptors need.</summary>
    public bool SupportsBos { get; init; } = true;

    /// <summary>Whether the controller answers the host's halt requests itself, so that software never learns of them.</summary>
    public bool HidesHalts { get; init; }

    /// <summary>Whether an OUT request with data is acknowledged before software sees the data, so that it cannot be refused.</summary>
    public bool AcknowledgesControlWrites { get; init; }

    /// <summary>Whether the request that follows one which the host gave up unanswered is stalled before software sees it.</summary>
    public bool StallsAfterAbandonedRequest { get; init; }

    /// <summary>
    /// Whether a cancelled transfer may have moved more than it reports. One of a single packet is always reported exactly, so a
    /// driver that must neither lose nor repeat a byte makes none longer.
    /// </summary>
    public bool HidesPartialTransfers { get; init; }

    /// <summary>Whether the host may see other endpoint addresses and string indexes than the planned descriptors have.</summary>
    public bool RenumbersDescriptors { get; init; }

    /// <summary>The only class descriptors that can be carried, or null if all can.</summary>
    public IReadOnlyList<ClassDescriptorRule>? ClassDescriptors { get; init; }

    /// <summary>What to try when a driver is omitted for its class descriptors, its settings or its descriptors' length.</summary>
    public string? Advice { get; init; }

    /// <summary>Whether some slot could carry such an endpoint if no other driver needed it.</summary>
    public bool HasEndpoint(TransferType type, UsbDirection direction, int packetSize) =>
        Slots.Any(slot => (slot.Direction ?? direction) == direction && slot.Types.Contains(type) && slot.MaxPacketSize >= packetSize)
        && (direction == UsbDirection.Out || TransmitFifos.Count == 0 || TransmitFifos.Max() >= packetSize);

    /// <summary>Whether a class descriptor of <paramref name="length"/> bytes can be carried in an interface of this class.</summary>
    public bool CanCarry(DescriptorType type, UsbClass interfaceClass, int length) =>
        ClassDescriptors?.Any(rule => rule.Type == type && (rule.InterfaceClass ?? interfaceClass) == interfaceClass && (rule.Length ?? length) == length) ?? true;
}
