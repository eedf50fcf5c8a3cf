using Moq;

namespace Usbp.Gadget.Tests;

public sealed class KernelEndpointTests
{
    [Fact]
    public void Any_sequence_ends_each_transfer_once_with_the_bytes_that_crossed()
    {
        var random = new Random(5);
        var inputs = Enumerable.Range(0, 4000).Select(_ => new byte[random.Next(200)]).ToList();
        inputs.ForEach(random.NextBytes);
        foreach (var input in KernelEndpointFuzzTarget.Seeds().Concat(inputs))
        {
            var failure = Record.Exception(() => KernelEndpointFuzzTarget.Run(input));
            Assert.True(failure is null, $"{Convert.ToHexString(input)}: {failure}");
        }
    }

    [Fact]
    public async Task A_status_write_waits_behind_a_halt_that_the_controllers_FIFO_delays()
    {
        using var file = new SlowFifo();
        using var endpoint = new KernelEndpoint(file, UsbDirection.In, 512, () => true);
        endpoint.SetHalt(HaltState.Halted);
        endpoint.Submit(Mock.Of<Transfer>());
        await Wait.UntilAsync(() => file.Refusals > 2);
        Assert.Null(file.StartedWhileHalted);

        file.Drained = true;
        await Wait.UntilAsync(() => file.StartedWhileHalted is not null);
        Assert.True(file.StartedWhileHalted);
    }

    private sealed class SlowFifo : EndpointFile
    {
        private bool isHalted;

        public bool Drained { get; set; }

        public int Refusals { get; private set; }

        public bool? StartedWhileHalted { get; private set; }

        public override bool IsExclusive => false;

        public override void Start(TransferPiece piece) => StartedWhileHalted = isHalted;

        public override int SetHalt(bool halted)
        {
            isHalted = Drained;
            Refusals += isHalted ? 0 : 1;
            return isHalted ? 0 : Errno.TryAgain;
        }

        public override void Abort(TransferPiece piece)
        {
        }

        public override void Dispose()
        {
        }
    }
}
