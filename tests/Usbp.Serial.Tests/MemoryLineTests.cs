namespace Usbp.Serial.Tests;

public sealed class MemoryLineTests
{
    [Fact]
    public async Task A_writer_waits_for_a_slow_reader_and_nothing_is_lost()
    {
        using var line = MemoryLine.CreateLoopback();
        var data = Lines.Noise(1_000_003);

        var writing = line.WriteAsync(data).AsTask();

        Assert.False(writing.IsCompleted);
        Assert.Equal((65536, 65536), (line.BytesToRead, line.BytesToWrite));
        Lines.AssertSame(data, await line.ReceiveAsync(data.Length));
        await writing.SoonAsync();
    }

    [Fact]
    public async Task A_cancelled_read_takes_nothing()
    {
        using var line = MemoryLine.CreateLoopback();
        using var cancel = new CancellationTokenSource();
        var reading = line.ReadAsync(new byte[4], cancel.Token).AsTask();

        await cancel.CancelAsync();
        await line.WriteAsync(new byte[] { 1, 2 });

        await Assert.ThrowsAnyAsync<OperationCanceledException>(reading.SoonAsync);
        Assert.Equal([1, 2], await line.ReceiveAsync(2));
    }

    [Fact]
    public async Task A_pair_crosses_its_signals_and_shares_its_format_but_not_its_flow_control()
    {
        var (near, far) = MemoryLine.CreatePair();
        var errors = far.RecordErrors();

        await near.ConfigureAsync(new()
        {
            BaudRate = 300,
            DataBits = 7,
            Parity = LineParity.Even,
            StopBits = LineStopBits.Two,
            FlowControl = LineFlowControl.RtsCts
        });
        await near.SetOutputsAsync(ModemOutputs.Dtr);
        await far.SetOutputsAsync(ModemOutputs.Rts);
        await near.SetBreakAsync(true);
        await near.SetBreakAsync(true);

        Assert.Equal(("300 7E2 RtsCts", "300 7E2"), (near.Settings.ToString(), far.Settings.ToString()));
        Assert.Equal((ModemInputs.Cts, ModemInputs.Dsr | ModemInputs.Dcd), (near.Inputs, far.Inputs));
        Assert.Equal([LineErrors.Break], errors);
        await near.DisposeAsync();
        Assert.Equal(ModemInputs.None, far.Inputs);
    }

    [Theory]
    [InlineData(LineFlowControl.RtsCts, ModemOutputs.Dtr, ModemOutputs.Rts)]
    [InlineData(LineFlowControl.DtrDsr, ModemOutputs.Rts, ModemOutputs.Dtr)]
    public async Task Hardware_flow_control_holds_bytes_until_its_own_signal(LineFlowControl flow, ModemOutputs other, ModemOutputs own)
    {
        var (near, far) = MemoryLine.CreatePair();
        await near.ConfigureAsync(new() { FlowControl = flow });
        await far.SetOutputsAsync(other);

        await near.WriteAsync(new byte[] { 7 });
        var flushing = near.FlushAsync();

        Assert.Equal((0, false), (far.BytesToRead, flushing.IsCompleted));
        await far.SetOutputsAsync(own);
        await flushing.SoonAsync();
        Assert.Equal([7], await far.ReceiveAsync(1));
    }

    [Fact]
    public async Task Xoff_holds_bytes_until_xon()
    {
        var (near, far) = MemoryLine.CreatePair();
        await near.ConfigureAsync(new() { FlowControl = LineFlowControl.XonXoff });

        await far.WriteAsync(new byte[] { 0x11, 0x13, 0x41 });
        await near.WriteAsync(new byte[] { 7 });

        Assert.Equal(0, far.BytesToRead);
        await far.WriteAsync(new byte[] { 0x11 });
        Assert.Equal([7], await far.ReceiveAsync(1));
    }

    [Fact]
    public async Task A_second_reader_is_refused_and_disposing_ends_the_first()
    {
        var line = MemoryLine.CreateLoopback();
        var first = line.ReadAsync(new byte[1]).AsTask();

        await Assert.ThrowsAsync<InvalidOperationException>(() => line.ReceiveAsync(1));
        await line.DisposeAsync();

        await Assert.ThrowsAsync<ObjectDisposedException>(first.SoonAsync);
        await Assert.ThrowsAsync<ObjectDisposedException>(async () => await line.WriteAsync(new byte[1]));
    }

    [Fact]
    public void Impossible_settings_are_refused()
    {
        Assert.Throws<ArgumentOutOfRangeException>("BaudRate", () => new LineSettings { BaudRate = 0 });
        Assert.Throws<ArgumentOutOfRangeException>("DataBits", () => new LineSettings { DataBits = 9 });
        Assert.Throws<ArgumentOutOfRangeException>("Parity", () => new LineSettings { Parity = (LineParity)5 });
    }
}
