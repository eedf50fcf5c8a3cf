namespace Usbp;

/// <summary>Totals for one endpoint of one driver. They outlive reconnects.</summary>
internal sealed class EndpointCounters
{
    private long transfers;
    private long bytes;
    private long errors;
    private int callouts;

    public long Transfers => Interlocked.Read(ref transfers);

    public long Bytes => Interlocked.Read(ref bytes);

    public long Errors => Interlocked.Read(ref errors);

    /// <summary>Whether a controller's thread is inside driver code that a transfer on this endpoint resumed.</summary>
    public bool InCallout => Volatile.Read(ref callouts) > 0;

    public void Record(TransferStatus status, int length)
    {
        Interlocked.Add(ref bytes, length);
        if (status == TransferStatus.Completed)
        {
            Interlocked.Increment(ref transfers);
        }
        else if (status is not (TransferStatus.Canceled or TransferStatus.Disconnected))
        {
            Interlocked.Increment(ref errors);
        }
    }

    public void EnterCallout() => Interlocked.Increment(ref callouts);

    public void LeaveCallout() => Interlocked.Decrement(ref callouts);
}
