namespace Usbp;

/// <summary>An endpoint of one alternate setting at one speed, and the controller's slot that carries it.</summary>
public sealed record EndpointConfiguration
{
    internal EndpointConfiguration()
    {
    }

    /// <summary>The endpoint's address.</summary>
    public EndpointAddress Address { get; internal init; }

    /// <summary>The endpoint's transfer type.</summary>
    public TransferType Type { get; internal init; }

    /// <summary>The size of a full packet.</summary>
    public int MaxPacketSize { get; internal init; }

    /// <summary>The packets in one interval: 1, or up to 3 for a high-bandwidth periodic endpoint.</summary>
    public int PacketsPerInterval { get; internal init; } = 1;

    /// <summary>The service interval of a periodic endpoint, as its descriptor expresses it. Zero for bulk.</summary>
    public TimeSpan Interval { get; internal init; }

    /// <summary>The number of the interface that holds the endpoint.</summary>
    public byte InterfaceNumber { get; internal init; }

    /// <summary>The alternate setting that holds the endpoint.</summary>
    public byte AlternateSetting { get; internal init; }

    /// <summary>The index in <see cref="ControllerCapabilities.Slots"/> of the slot that the solver chose.</summary>
    public int Slot { get; internal init; }

    internal int BytesPerInterval => MaxPacketSize * PacketsPerInterval;
}
