namespace Usbp.Controllers;

/// <summary>The kernel AIO context through which all of a controller's endpoints move their data.</summary>
internal sealed unsafe class AioContext : Reaper
{
    /// <summary>Room for 30 endpoints' pieces, and as many again of closed endpoints that the kernel has yet to give back.</summary>
    private const int Capacity = 64 * EndpointFile.Depth;

    private readonly SystemCalls calls = SystemCalls.Current;
    private readonly Lock gate = new();
    private readonly AioRequest[] requests = GC.AllocateArray<AioRequest>(Capacity, pinned: true);
    private readonly TransferPiece?[] pieces = new TransferPiece?[Capacity];
    private readonly Stack<int> freeSlots = new(Enumerable.Range(0, Capacity).Reverse());
    private readonly nint context;

    public AioContext()
    {
        nint made = 0;
        var result = Libc.Result(Libc.Syscall(calls.IoSetup, Capacity, (nint)(&made)));
        Errno.Check(result, result == Errno.TryAgain ? "set up kernel AIO (raise the sysctl fs.aio-max-nr)" : "set up kernel AIO (CONFIG_AIO)");
        context = made;
        Begin();
    }

    public void Submit(TransferPiece piece, KernelFile file, UsbDirection direction)
    {
        Expect();
        var result = Errno.OutOfMemory;
        if (TakeSlot(piece))
        {
            fixed (AioRequest* request = &requests[piece.Slot])
            {
                *request = new()
                {
                    Data = (ulong)piece.Slot,
                    Operation = direction == UsbDirection.In ? AioRequest.Write : AioRequest.Read,
                    File = file.Descriptor,

                    // Without its sign: a 32-bit kernel refuses an address that does not fit a pointer again.
                    Buffer = (nuint)piece.Address,
                    Length = (ulong)piece.Length,
                };
                var list = request;
                result = Libc.Result(Libc.Syscall(calls.IoSubmit, context, 1, (nint)(&list)));
            }

            if (result == 1)
            {
                return;
            }

            ReleaseSlot(piece.Slot);
        }

        // "Try again" from here means a full ring, and not a disabled endpoint as it does in a completion.
        ThreadPool.UnsafeQueueUserWorkItem(
            static failed => failed.Context.Finish(failed.Piece, failed.Result),
            (Context: this, Piece: piece, Result: result == Errno.TryAgain ? Errno.OutOfMemory : result),
            preferLocal: false);
    }

    public void Cancel(TransferPiece piece)
    {
        // The lock keeps the slot from passing to another piece meanwhile. The result still comes as an event.
        lock (gate)
        {
            if (pieces[piece.Slot] == piece)
            {
                AioEvent unused;
                fixed (AioRequest* request = &requests[piece.Slot])
                {
                    Libc.Syscall(calls.IoCancel, context, (nint)request, (nint)(&unused));
                }
            }
        }
    }

    protected override TransferPiece? Take(out int result)
    {
        AioEvent ended = default;
        int count;
        do
        {
            count = Libc.Result(Libc.Syscall(calls.IoGetEvents, context, 1, 1, (nint)(&ended), 0));
        }
        while (count is 0 or Errno.Interrupted);

        result = (int)ended.Result;
        return count == 1 ? ReleaseSlot((int)ended.Data) : null;
    }

    protected override void Close() => Libc.Syscall(calls.IoDestroy, context);

    private bool TakeSlot(TransferPiece piece)
    {
        lock (gate)
        {
            if (!freeSlots.TryPop(out var slot))
            {
                return false;
            }

            (piece.Slot, pieces[slot]) = (slot, piece);
            return true;
        }
    }

    private TransferPiece ReleaseSlot(int slot)
    {
        lock (gate)
        {
            var piece = pieces[slot]!;
            pieces[slot] = null;
            freeSlots.Push(slot);
            return piece;
        }
    }
}
