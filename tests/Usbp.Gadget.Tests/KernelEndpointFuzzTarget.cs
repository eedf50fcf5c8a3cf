namespace Usbp.Gadget.Tests;

/// <summary>
/// Plays a driver, a host and the kernel against one <see cref="KernelEndpoint"/>. Every transfer must end exactly once, and the bytes
/// that cross the bus must be the bytes that the transfers report, in order.
/// </summary>
public static class KernelEndpointFuzzTarget
{
    private const int PieceLength = 8;

    public static IEnumerable<byte[]> Seeds() =>
    [
        [0, 0, 20, 2, 0, 2, 0, 2, 0],
        [1, 0, 16, 0, 5, 4, 1, 3, 0, 3, 0, 3, 0, 2, 0],
        [2, 0, 30, 0, 9, 2, 3, 3, 0, 1, 0, 6, 0, 7, 0],
    ];

    public static void Run(byte[] input)
    {
        var direction = (UsbDirection)(input.FirstOrDefault() & 1);
        using var kernel = new Kernel(direction, exclusive: (input.FirstOrDefault() & 2) != 0, abortsAll: (input.FirstOrDefault() & 4) != 0);
        using var endpoint = new KernelEndpoint(kernel, direction, PieceLength, () => true);
        List<Probe> transfers = [];
        var working = true;
        foreach (var (operation, argument) in input.Skip(1).Chunk(2).Select(pair => (pair[0] % 8, pair[^1])))
        {
            switch (operation)
            {
                case 0:
                    transfers.Add(new Probe(argument % 40, direction == UsbDirection.In && argument % 8 == 0 && argument % 40 > 0, transfers.Count));
                    endpoint.Submit(transfers[^1]);
                    break;
                case 1 when transfers.Count > 0:
                    transfers[argument % transfers.Count].Cancelled = true;
                    endpoint.Cancel(transfers[argument % transfers.Count]);
                    break;
                case 2:
                    kernel.Move(argument % 4 == 3 ? argument % PieceLength : PieceLength);
                    break;
                case 3 or 5:
                    kernel.Reap();
                    break;
                case 4:
                    endpoint.SetHalt((HaltState)(argument & 1));
                    break;
                case 6 when argument < 16:
                    working = false;
                    kernel.Reset();
                    break;
                case 7 when argument < 16:
                    working = false;
                    (argument < 8 ? endpoint.Detach : (Action)endpoint.Dispose)();
                    break;
            }
        }

        // A patient host takes whatever is left.
        while (kernel.Reap() || (working && kernel.Move(PieceLength)))
        {
        }

        Assert.All(transfers.Where(transfer => working && !transfer.Cancelled), transfer => Assert.Equal(TransferStatus.Completed, transfer.Status));
        endpoint.Dispose();
        while (kernel.Reap())
        {
        }

        Assert.All(transfers, transfer => Assert.True(transfer.Status is TransferStatus.Completed or TransferStatus.Canceled));
        Assert.Equal(kernel.Bus, transfers.SelectMany(transfer => transfer.Moved));
        if (direction == UsbDirection.In)
        {
            var whole = transfers.FindAll(transfer => transfer.Status == TransferStatus.Completed);
            Assert.All(whole, transfer => Assert.Equal(transfer.Buffer.Length, transfer.Moved.Length));
            Assert.InRange(kernel.EmptyPackets, whole.Count(transfer => transfer.EndsEmpty), transfers.Count(transfer => transfer.EndsEmpty));
        }
    }

    private sealed class Probe : Transfer
    {
        public Probe(int length, bool terminate, int number) =>
            (Buffer, AppendZeroLengthPacket) = (Enumerable.Range(number * 41, length).Select(value => (byte)value).ToArray(), terminate);

        public bool Cancelled { get; set; }

        public bool EndsEmpty => AppendZeroLengthPacket || Buffer.IsEmpty;

        public TransferStatus? Status { get; private set; }

        public byte[] Moved { get; private set; }

        public override void Complete(TransferStatus status, int length)
        {
            Assert.Null(Status);
            (Status, Moved) = (status, Buffer[..length].ToArray());
        }
    }

    private sealed class Kernel(UsbDirection direction, bool exclusive, bool abortsAll) : EndpointFile
    {
        private readonly List<TransferPiece> queued = [];
        private readonly Queue<(TransferPiece Piece, int Result)> ended = new();
        private bool disabled;
        private bool closed;

        public List<byte> Bus { get; } = [];

        public int EmptyPackets { get; private set; }

        public override bool IsExclusive => exclusive;

        public override bool AbortsAll => abortsAll;

        public override void Start(TransferPiece piece)
        {
            Assert.False(closed);
            queued.Add(piece);
            Assert.InRange(queued.Count, 1, Depth);
            if (disabled)
            {
                Reset();
            }
        }

        public override void Abort(TransferPiece piece)
        {
            foreach (var stopped in queued.Contains(piece) ? queued.FindAll(other => abortsAll || other == piece) : [])
            {
                queued.Remove(stopped);
                ended.Enqueue((stopped, Errno.ConnectionReset));
            }
        }

        public override int SetHalt(bool halted)
        {
            Assert.False(queued.Count > 0 && (exclusive || (halted && direction == UsbDirection.In)));
            return 0;
        }

        public override void Dispose()
        {
            Assert.Empty(queued);
            closed = true;
        }

        public unsafe bool Move(int hostSends)
        {
            if (queued is not [var piece, ..])
            {
                return false;
            }

            var data = new Span<byte>((void*)piece.Address, direction == UsbDirection.In ? piece.Length : Math.Min(piece.Length, hostSends));
            foreach (ref var value in data)
            {
                Bus.Add(value = direction == UsbDirection.In ? value : (byte)(Bus.Count * 3));
            }

            EmptyPackets += data.IsEmpty ? 1 : 0;
            queued.RemoveAt(0);
            ended.Enqueue((piece, data.Length));
            return true;
        }

        public void Reset()
        {
            disabled = true;
            queued.ForEach(piece => ended.Enqueue((piece, Errno.Shutdown)));
            queued.Clear();
        }

        public bool Reap() => ended.TryDequeue(out var next) && next.Piece.Finish(next.Result);
    }
}
