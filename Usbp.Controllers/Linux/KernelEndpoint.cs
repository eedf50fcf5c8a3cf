namespace Usbp.Controllers;

/// <summary>An endpoint of gadgetfs or FunctionFS: it keeps transfers in order, and hands them to the kernel in pieces.</summary>
/// <remarks>
/// The kernel fails an endpoint's requests before it reports the reset or disconnect behind that. Such transfers stay queued until
/// the engine has heard the cause and disposes the endpoint, so a driver sees its configured period end and not an error.
/// </remarks>
/// <param name="file">The enabled endpoint, or null if the host had already taken it away.</param>
/// <param name="direction">The endpoint's direction.</param>
/// <param name="pieceLength">The longest request to make of the kernel, in whole packets.</param>
/// <param name="isCurrent">Whether the host's configuration is still the one that the endpoint was opened for.</param>
internal sealed class KernelEndpoint(EndpointFile? file, UsbDirection direction, int pieceLength, Func<bool> isCurrent) : ControllerEndpoint
{
    private const int LongestRetryMilliseconds = 64;

    private readonly Lock gate = new();
    private readonly LinkedList<QueuedTransfer> queue = new();
    private readonly List<TransferPiece> inKernel = [];
    private readonly Stack<QueuedTransfer> spareTransfers = new();
    private readonly Stack<TransferPiece> sparePieces = new();
    private EndpointFile? file = file;
    private ITimer? retry;
    private int retryMilliseconds = 1;
    private bool haltDue;
    private bool withdrawing;
    private bool resting;
    private bool lost;
    private bool closed;

    public bool IsDetached => Volatile.Read(ref file) is null;

    public override void Submit(Transfer transfer)
    {
        lock (gate)
        {
            if (!closed)
            {
                var queued = spareTransfers.TryPop(out var spare) ? spare : new QueuedTransfer();
                queued.Begin(transfer, pieceLength);
                queue.AddLast(queued.Node);
                Feed();
                return;
            }
        }

        transfer.Complete(TransferStatus.Canceled, 0);
    }

    public override void Cancel(Transfer transfer)
    {
        Ending ending = default;
        lock (gate)
        {
            var node = queue.First;
            while (node is not null && node.Value.Transfer != transfer)
            {
                node = node.Next;
            }

            if (node is not null)
            {
                Fail(node.Value, TransferStatus.Canceled);
                ending = TakeIfOver(node.Value);
                Feed();
            }
        }

        ending.Report();
    }

    public override void SetHalt(HaltState state)
    {
        lock (gate)
        {
            if (file is null || !isCurrent())
            {
                return;
            }

            // Controllers refuse to halt an IN endpoint that has requests queued.
            (haltDue, retryMilliseconds) = (state != HaltState.None, 1);
            if (inKernel.Count > 0 && (file.IsExclusive || (haltDue && direction == UsbDirection.In)))
            {
                Withdraw();
            }

            if (haltDue)
            {
                TryHalt();
            }
            else
            {
                file.SetHalt(false);
            }

            Feed();
        }
    }

    /// <summary>Lets go of the kernel's endpoint. Queued transfers wait for disposal.</summary>
    public void Detach()
    {
        lock (gate)
        {
            Abort(of: null);
            file?.Dispose();
            file = null;
            retry?.Dispose();
        }
    }

    internal bool OnFinished(TransferPiece piece, int result, Pump? pump)
    {
        Ending ending;
        lock (gate)
        {
            var queued = piece.Transfer!;
            inKernel.Remove(piece);
            queued.InKernel--;
            if (result >= 0)
            {
                queued.Advance(piece, result);
                retryMilliseconds = 1;
            }
            else if (!piece.Aborted && (result == Errno.TryAgain || Errno.IsHandedBack(result)))
            {
                // dwc2 takes no request while the bus is suspended, and gadgetfs has no event for the resume.
                resting = true;
                Withdraw();
                RetryLater();
            }
            else if (!piece.Aborted && Errno.IsBusLoss(result))
            {
                lost = true;
            }
            else if (!piece.Aborted)
            {
                Fail(queued, result == Errno.Overflow ? TransferStatus.Overflow : TransferStatus.Failed);
            }

            sparePieces.Push(piece);
            ending = TakeIfOver(queued);
            Feed();
        }

        return ending.Report(pump);
    }

    protected override void Dispose(bool disposing)
    {
        List<Ending> endings = [];
        lock (gate)
        {
            closed = true;
            Detach();
            foreach (var queued in queue.ToArray())
            {
                queued.Status = TransferStatus.Canceled;
                endings.Add(TakeIfOver(queued));
            }
        }

        endings.ForEach(ending => ending.Report());
    }

    private void Feed()
    {
        if (withdrawing && inKernel.Count == 0)
        {
            withdrawing = false;
            foreach (var queued in queue)
            {
                queued.Rewind();
            }
        }

        if (file is null || lost || withdrawing || resting || haltDue || !isCurrent())
        {
            return;
        }

        for (var node = queue.First; node is not null; node = node.Next)
        {
            while (node.Value.HasMore)
            {
                // A short packet may end a read in any piece, and a piece queued behind it would take the next transfer's data.
                if (inKernel.Count == EndpointFile.Depth || (direction == UsbDirection.Out && node.Value.InKernel > 0))
                {
                    return;
                }

                var piece = sparePieces.TryPop(out var spare) ? spare : new TransferPiece(this);
                node.Value.FillNext(piece);
                inKernel.Add(piece);
                file.Start(piece);
            }
        }
    }

    // A write ends when its data is in the controller's FIFO, and nothing tells when the host has taken it from there.
    private void TryHalt()
    {
        haltDue = file!.SetHalt(true) == Errno.TryAgain;
        if (haltDue)
        {
            // dwc2, dwc3 and musb refuse for a queued read too.
            Withdraw();
            RetryLater();
        }
    }

    private void RetryLater()
    {
        retry ??= TimeProvider.System.CreateIdleTimer(Retry);
        retry.Change(TimeSpan.FromMilliseconds(retryMilliseconds), Timeout.InfiniteTimeSpan);
        retryMilliseconds = Math.Min(2 * retryMilliseconds, LongestRetryMilliseconds);
    }

    private void Retry()
    {
        lock (gate)
        {
            resting = false;
            if (haltDue && file is not null && isCurrent())
            {
                TryHalt();
            }

            Feed();
        }
    }

    // Takes every piece back. Those whose transfers go on are started again when the kernel has none left.
    private void Withdraw()
    {
        withdrawing = true;
        Abort(of: null);
    }

    private void Fail(QueuedTransfer queued, TransferStatus status)
    {
        if (queued.Status == TransferStatus.Completed)
        {
            queued.Status = status;
            if (queued.InKernel > 0 && file is { AbortsAll: true })
            {
                Withdraw();
            }

            Abort(of: queued);
        }
    }

    // Last first, or a later piece could move data in the place of an earlier one.
    private void Abort(QueuedTransfer? of)
    {
        for (var index = inKernel.Count - 1; index >= 0; index--)
        {
            if (inKernel[index] is { Aborted: false } piece && (of ?? piece.Transfer) == piece.Transfer)
            {
                piece.Aborted = true;
                file!.Abort(piece);
            }
        }
    }

    private Ending TakeIfOver(QueuedTransfer queued)
    {
        if (!queued.IsOver)
        {
            return default;
        }

        queue.Remove(queued.Node);
        spareTransfers.Push(queued);
        return new(queued.End(), queued.IsWhole && !closed ? TransferStatus.Completed : queued.Status, queued.Moved);
    }

    private readonly record struct Ending(Transfer? Transfer, TransferStatus Status, int Length)
    {
        public bool Report(Pump? pump = null)
        {
            if (Transfer is not null && pump is not null)
            {
                return pump.Complete(Transfer, Status, Length);
            }

            Transfer?.Complete(Status, Length);
            return true;
        }
    }
}
