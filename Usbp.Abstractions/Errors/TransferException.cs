namespace Usbp;

/// <summary>A transfer failed. The endpoint can still be used.</summary>
public sealed class TransferException : IOException
{
    /// <summary>Describes a transfer on <paramref name="endpoint"/> that ended with <paramref name="status"/>.</summary>
    public TransferException(EndpointAddress endpoint, TransferStatus status, int bytesTransferred)
        : base($"A transfer on endpoint {endpoint} {Explain(status)} after {bytesTransferred} bytes.")
    {
        Status = status;
        BytesTransferred = bytesTransferred;
    }

    /// <summary>How the transfer ended.</summary>
    public TransferStatus Status { get; }

    /// <summary>How many bytes moved before it failed.</summary>
    public int BytesTransferred { get; }

    private static string Explain(TransferStatus status) => status switch
    {
        TransferStatus.Overflow => "met a packet larger than the room left in its buffer",
        TransferStatus.Stalled => "was stalled",
        TransferStatus.Disconnected => "lost its device",
        _ => "failed",
    };
}
