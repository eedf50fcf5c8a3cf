namespace Usbp.Controllers;

/// <summary>Finishes the pieces of all of a controller's endpoints, one at a time. Driver code runs on its <see cref="Pump"/>.</summary>
internal abstract class Reaper : IDisposable
{
    private readonly Pump pump;
    private int outstanding;

    protected Reaper() => pump = new Pump("usbp-reaper", Run);

    /// <summary>Call it when every endpoint has been detached. It waits for their aborted pieces, whose buffers are still pinned.</summary>
    public void Dispose()
    {
        SpinWait.SpinUntil(() => Volatile.Read(ref outstanding) == 0, UsbpLimits.StopTime);
        Close();
        pump.Dispose();
    }

    /// <summary>Counts a piece that <see cref="Finish"/> will be called for.</summary>
    public void Expect() => Interlocked.Increment(ref outstanding);

    protected void Begin() => pump.Start();

    protected void Finish(TransferPiece piece, int result)
    {
        Interlocked.Decrement(ref outstanding);
        piece.Finish(result);
    }

    /// <summary>Waits for a piece that has ended, and its result. Returns null after <see cref="Close"/>.</summary>
    protected abstract TransferPiece? Take(out int result);

    protected abstract void Close();

    private void Run()
    {
        while (Take(out var result) is { } piece)
        {
            Interlocked.Decrement(ref outstanding);
            if (!piece.Finish(result, pump))
            {
                return;
            }
        }
    }
}
