using System.Collections.Concurrent;

namespace Usbp.Gadget.Tests;

/// <summary>What Linux's drivers for physical controllers do and dummy_hcd does not, against a stand-in that follows their source.</summary>
public sealed class ControllerQuirkTests : IDisposable
{
    private const int Packet = 512;

    private readonly Controller controller = new();
    private readonly KernelEndpoint endpoint;
    private readonly Read first = new();
    private readonly Read second = new();

    public ControllerQuirkTests() => endpoint = new(controller, UsbDirection.Out, Packet, () => true);

    public void Dispose()
    {
        endpoint.Dispose();
        controller.Dispose();
    }

    [Theory]
    [InlineData("dwc3", true)]
    [InlineData("ci_hdrc", true)]
    [InlineData("dwc2", false)]
    [InlineData("musb-hdrc", false)]
    public async Task A_read_outlives_the_cancelling_of_another(string driver, bool stopsAll)
    {
        (controller.Driver, controller.StopsAll) = (driver, stopsAll);
        SubmitBoth();
        endpoint.Cancel(first);
        await ReceiveAsync(second, 7);
        Assert.Equal(TransferStatus.Canceled, first.Status);
        Assert.Equal(stopsAll ? 3 : 2, controller.Started);
    }

    [Theory]
    [InlineData(-32, 2)] // __dwc3_gadget_ep_set_halt gives back every started request with EPIPE.
    [InlineData(-115, 1)] // dwc2_hsotg_process_req_feature gives back the first, still marked EINPROGRESS.
    public async Task Reads_keep_their_order_when_the_host_clears_the_halt(int result, int count)
    {
        SubmitBoth();
        controller.End(count, result);
        await ReceiveBothAsync();
    }

    [Fact]
    public async Task Reads_that_dwc2_refuses_on_a_suspended_bus_are_made_after_the_resume()
    {
        controller.IsSuspended = true;
        SubmitBoth();
        await ReapUntilAsync(() => controller.Started > 4);
        controller.IsSuspended = false;
        await ReceiveBothAsync();
    }

    [Fact]
    public async Task An_endpoint_with_reads_queued_can_be_halted()
    {
        SubmitBoth();
        endpoint.SetHalt(HaltState.Halted);
        await ReapUntilAsync(() => controller.IsHalted);
        endpoint.SetHalt(HaltState.None);
        await ReceiveBothAsync();
    }

    [Theory]
    [InlineData("dwc3", "6.6.99", false)]
    [InlineData("dwc3", "6.7.0", true)]
    [InlineData("dwc2", "6.1.0", true)]
    public void Dwc3_waits_for_the_answers_of_gadgetfs_from_Linux_6_7(string driver, string kernel, bool waits) =>
        Assert.Equal(waits, GadgetFsTable.WaitsForAnswers(driver, Version.Parse(kernel)));

    private void SubmitBoth()
    {
        endpoint.Submit(first);
        endpoint.Submit(second);
    }

    private async Task ReceiveBothAsync()
    {
        await ReceiveAsync(first, 3);
        await ReceiveAsync(second, 7);
    }

    private async Task ReceiveAsync(Read read, int length)
    {
        await ReapUntilAsync(() => controller.IsReady);
        controller.End(1, length);
        controller.Reap();
        Assert.Equal((TransferStatus.Completed, length), (read.Status, read.Length));
    }

    private Task ReapUntilAsync(Func<bool> condition) => Wait.UntilAsync(() =>
    {
        controller.Reap();
        return condition();
    });

    private sealed class Read : Transfer
    {
        public Read() => Buffer = new byte[Packet];

        public TransferStatus? Status { get; private set; }

        public int Length { get; private set; }

        public override void Complete(TransferStatus status, int length) => (Status, Length) = (status, length);
    }

    private sealed class Controller : EndpointFile
    {
        private readonly List<TransferPiece> queued = [];
        private readonly ConcurrentQueue<(TransferPiece Piece, int Result)> ended = new();

        public string Driver { get; set; } = "dwc2";

        public bool StopsAll { get; set; }

        public bool IsSuspended { get; set; }

        public bool IsHalted { get; private set; }

        public int Started { get; private set; }

        public bool IsReady => queued.Count > 0 && ended.IsEmpty;

        public override bool IsExclusive => false;

        public override bool AbortsAll => KernelTables.DequeueStopsEndpoint(Driver);

        public override void Start(TransferPiece piece)
        {
            lock (queued)
            {
                Started++;
                if (IsSuspended)
                {
                    ended.Enqueue((piece, Errno.TryAgain));
                    return;
                }

                queued.Add(piece);
            }
        }

        public override void Abort(TransferPiece piece)
        {
            lock (queued)
            {
                if (queued.Remove(piece))
                {
                    ended.Enqueue((piece, Errno.ConnectionReset));
                    End(StopsAll ? queued.Count : 0, Errno.ConnectionReset);
                }
            }
        }

        public override int SetHalt(bool halted)
        {
            IsHalted = halted && queued.Count == 0;
            return IsHalted == halted ? 0 : Errno.TryAgain;
        }

        public override void Dispose()
        {
        }

        public void End(int count, int result)
        {
            lock (queued)
            {
                queued[..count].ForEach(piece => ended.Enqueue((piece, result)));
                queued.RemoveRange(0, count);
            }
        }

        public void Reap()
        {
            while (ended.TryDequeue(out var next))
            {
                next.Piece.Finish(next.Result);
            }
        }
    }
}
