namespace Usbp;

/// <summary>An enabled endpoint of a controller. Every method can be called from any thread, and none waits for the host.</summary>
public abstract class ControllerEndpoint : IDisposable
{
    /// <summary>
    /// Queues a transfer behind those already queued. It is completed exactly once, which may be before this returns; no other
    /// transfer may be completed successfully from within this call. Errors are reported by completing it, not by throwing.
    /// </summary>
    public abstract void Submit(Transfer transfer);

    /// <summary>Ends a queued transfer soon, as <see cref="TransferStatus.Canceled"/>. It does nothing if the transfer is not queued.</summary>
    public abstract void Cancel(Transfer transfer);

    /// <summary>Halts the endpoint, or clears the halt and the data toggle. Queued transfers wait while it is halted.</summary>
    public abstract void SetHalt(HaltState state);

    /// <summary>Disables the endpoint. Queued transfers, and any submitted later, end as <see cref="TransferStatus.Canceled"/>.</summary>
    public void Dispose()
    {
        Dispose(disposing: true);
        GC.SuppressFinalize(this);
    }

    /// <summary>Does the work of <see cref="Dispose()"/>.</summary>
    protected abstract void Dispose(bool disposing);
}
