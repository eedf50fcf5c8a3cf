namespace Usbp.Controllers;

/// <summary>One request to the kernel: a transfer, a part of a long one, or the zero-length packet that ends one.</summary>
internal sealed class TransferPiece(KernelEndpoint endpoint)
{
    public QueuedTransfer? Transfer { get; set; }

    /// <summary>Where the data is, pinned until the piece is finished.</summary>
    public nint Address { get; set; }

    public int Length { get; set; }

    public bool Aborted { get; set; }

    /// <summary>A place that the <see cref="EndpointFile"/> may use to find the piece again.</summary>
    public int Slot { get; set; }

    /// <summary>Reports the bytes moved, or an <see cref="Errno"/>. It may run driver code, so hold no lock.</summary>
    /// <returns>False if the driver blocked, and <paramref name="pump"/> has moved to another thread.</returns>
    public bool Finish(int result, Pump? pump = null) => endpoint.OnFinished(this, result, pump);
}
