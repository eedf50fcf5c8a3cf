namespace Usbp;

/// <summary>A transfer was cancelled, or its endpoint is not enabled in the host's current configuration and setting.</summary>
/// <param name="bytesTransferred">How many bytes had moved.</param>
/// <param name="cancellationToken">The token that the transfer was given.</param>
public sealed class TransferCanceledException(int bytesTransferred, CancellationToken cancellationToken)
    : OperationCanceledException("The transfer was cancelled, or its endpoint is not enabled.", cancellationToken)
{
    /// <summary>
    /// How many bytes had moved; a read's are at the start of its buffer. On a controller that
    /// <see cref="ControllerCapabilities.HidesPartialTransfers"/>, more may have.
    /// </summary>
    public int BytesTransferred { get; } = bytesTransferred;
}
