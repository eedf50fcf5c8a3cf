namespace Usbp.Engine;

/// <summary>The traffic of one endpoint since its driver was attached.</summary>
public sealed record EndpointStatus
{
    internal EndpointStatus()
    {
    }

    /// <summary>The endpoint's address.</summary>
    public EndpointAddress Address { get; internal init; }

    /// <summary>The endpoint's transfer type.</summary>
    public TransferType Type { get; internal init; }

    /// <summary>The driver's reads or writes that succeeded.</summary>
    public long Transfers { get; internal init; }

    /// <summary>The bytes moved.</summary>
    public long Bytes { get; internal init; }

    /// <summary>The transfers that failed, not counting cancelled ones.</summary>
    public long Errors { get; internal init; }
}
