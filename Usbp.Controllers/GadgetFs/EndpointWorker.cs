namespace Usbp.Controllers;

/// <summary>Moves a gadgetfs endpoint's queued pieces back to back, with blocking calls on a thread that runs nothing else.</summary>
/// <remarks>
/// gadgetfs also offers kernel AIO, but cancelling such a request locks a CPU up for good (Linux 6.1 and 6.12): io_cancel holds
/// the context's spinlock while the controller gives the request back, and completing it takes that lock again. The kernel
/// cancels in the same way when a process is killed. A blocking call is cancelled safely, by a signal.
/// </remarks>
internal sealed class EndpointWorker(KernelFile file, UsbDirection direction, WorkerReaper reaper, ResumeDetector resume) : EndpointFile
{
    private const int StackSize = 256 << 10;

    private readonly List<TransferPiece> waiting = [];
    private readonly Interrupter interrupter = new();
    private Thread? thread;
    private TransferPiece? moving;
    private bool interrupted;
    private bool closed;

    public override bool IsExclusive => true;

    public override void Start(TransferPiece piece)
    {
        reaper.Expect();
        lock (waiting)
        {
            waiting.Add(piece);
            Monitor.PulseAll(waiting);
        }

        if (thread is null)
        {
            thread = new Thread(Run, StackSize) { IsBackground = true, Name = "usbp-endpoint" };
            thread.UnsafeStart();
        }
    }

    public override void Abort(TransferPiece piece)
    {
        lock (waiting)
        {
            if (waiting.Remove(piece))
            {
                reaper.Post(piece, Errno.Canceled);
            }

            // A signal that arrives just before the call begins interrupts nothing.
            while (moving == piece)
            {
                interrupted = true;
                interrupter.Interrupt();
                Monitor.Wait(waiting, 1);
            }
        }
    }

    public override int SetHalt(bool halted) => SetHalt(file, direction, halted);

    public override void Dispose()
    {
        lock (waiting)
        {
            closed = true;
            Monitor.PulseAll(waiting);
        }

        file.Dispose();
    }

    private unsafe void Run()
    {
        interrupter.AttachToThisThread();
        while (TakeNext() is { } piece)
        {
            var buffer = new Span<byte>((void*)piece.Address, piece.Length);
            var suspension = resume.Current;
            int result;
            do
            {
                // Stopping or freezing the process interrupts the call too. A piece that is handed back goes again before the next one.
                result = direction == UsbDirection.In ? file.Write(buffer) : file.Read(buffer);
            }
            while ((result == Errno.Interrupted || Errno.IsHandedBack(result)) && !Volatile.Read(ref interrupted));

            if (result >= 0)
            {
                resume.OnMoved(suspension);
            }

            lock (waiting)
            {
                if (interrupted)
                {
                    Interrupter.TakePendingSignals();
                }

                (moving, interrupted) = (null, false);
                reaper.Post(piece, result);
                Monitor.PulseAll(waiting);
            }
        }
    }

    private TransferPiece? TakeNext()
    {
        lock (waiting)
        {
            while (waiting.Count == 0 && !closed)
            {
                Monitor.Wait(waiting);
            }

            if (!closed)
            {
                moving = waiting[0];
                waiting.RemoveAt(0);
            }

            return moving;
        }
    }
}
