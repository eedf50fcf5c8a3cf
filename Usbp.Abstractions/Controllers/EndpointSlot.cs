namespace Usbp;

/// <summary>A piece of a controller that can carry one endpoint.</summary>
public sealed record EndpointSlot
{
    /// <summary>What the controller calls the slot, such as <c>ep1in</c>.</summary>
    public string? Name { get; init; }

    /// <summary>The endpoint number that the slot must have, from 1 to 15, or null if it can have any.</summary>
    public int? Number { get; init; }

    /// <summary>The direction that the slot must have, or null if it can have either (but not both at once).</summary>
    public UsbDirection? Direction { get; init; }

    /// <summary>The transfer types that the slot can carry.</summary>
    public IReadOnlyList<TransferType> Types { get; init; } = [TransferType.Bulk, TransferType.Interrupt, TransferType.Isochronous];

    /// <summary>The most bytes in a packet; for a high-bandwidth endpoint, in all the packets of one interval.</summary>
    public int MaxPacketSize { get; init; } = 3072;
}
