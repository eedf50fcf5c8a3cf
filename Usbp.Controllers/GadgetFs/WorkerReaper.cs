namespace Usbp.Controllers;

/// <summary>Takes the pieces that the workers have ended, so that a worker is back on the bus while a driver handles its data.</summary>
internal sealed class WorkerReaper : Reaper
{
    private readonly Queue<(TransferPiece Piece, int Result)> ended = new();
    private bool closed;

    public WorkerReaper() => Begin();

    public void Post(TransferPiece piece, int result)
    {
        lock (ended)
        {
            ended.Enqueue((piece, result));
            Monitor.Pulse(ended);
        }
    }

    protected override TransferPiece? Take(out int result)
    {
        lock (ended)
        {
            while (ended.Count == 0 && !closed)
            {
                Monitor.Wait(ended);
            }

            ended.TryDequeue(out var next);
            result = next.Result;
            return next.Piece;
        }
    }

    protected override void Close()
    {
        lock (ended)
        {
            closed = true;
            Monitor.PulseAll(ended);
        }
    }
}
