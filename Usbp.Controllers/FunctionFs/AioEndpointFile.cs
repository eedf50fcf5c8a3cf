namespace Usbp.Controllers;

/// <summary>A FunctionFS endpoint. The kernel enables and disables it, and its file stays open for the whole session.</summary>
internal sealed class AioEndpointFile(KernelFile file, UsbDirection direction, AioContext aio, bool abortsAll) : EndpointFile
{
    public override bool IsExclusive => false;

    public override bool AbortsAll => abortsAll;

    public override void Start(TransferPiece piece) => aio.Submit(piece, file, direction);

    public override void Abort(TransferPiece piece) => aio.Cancel(piece);

    public override int SetHalt(bool halted) => SetHalt(file, direction, halted);

    public override void Dispose()
    {
    }
}
