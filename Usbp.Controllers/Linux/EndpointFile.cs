namespace Usbp.Controllers;

/// <summary>
/// How one of the kernel's interfaces moves an endpoint's data. <see cref="KernelEndpoint"/> calls it under its lock. Every piece
/// that is started is later finished exactly once, from another thread, and those that succeed are finished in order.
/// </summary>
internal abstract class EndpointFile : IDisposable
{
    /// <summary>The most pieces that one endpoint has started at a time.</summary>
    public const int Depth = 16;

    /// <summary><c>_IO('g', 3)</c>, which is both GADGETFS_CLEAR_HALT and FUNCTIONFS_CLEAR_HALT.</summary>
    internal const uint ClearHaltRequest = 0x6703;

    /// <summary>Whether a started piece keeps the file from doing anything else.</summary>
    public abstract bool IsExclusive { get; }

    /// <summary>Whether aborting one piece stops the others too.</summary>
    public virtual bool AbortsAll => false;

    public abstract void Start(TransferPiece piece);

    /// <summary>Takes a piece off the bus before returning, unless it has just ended by itself.</summary>
    public abstract void Abort(TransferPiece piece);

    /// <summary>Sets or clears the halt. The result is <see cref="Errno.TryAgain"/> while the controller holds a request or unsent data.</summary>
    public abstract int SetHalt(bool halted);

    /// <summary>Called after every started piece has been aborted.</summary>
    public abstract void Dispose();

    protected static int SetHalt(KernelFile file, UsbDirection direction, bool halted) =>
        halted ? file.MoveNothing(direction == UsbDirection.In ? UsbDirection.Out : UsbDirection.In) : file.Ioctl(ClearHaltRequest);
}
