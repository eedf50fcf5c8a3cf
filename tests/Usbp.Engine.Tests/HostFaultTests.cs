namespace Usbp.Engine.Tests;

public class HostFaultTests
{
    [Theory]
    [InlineData(HostFault.Reset, TransferStatus.Failed)]
    [InlineData(HostFault.Unplug, TransferStatus.Disconnected)]
    [InlineData(HostFault.Halt, TransferStatus.Stalled)]
    public async Task An_injected_fault_strikes_in_the_middle_of_a_transfer(HostFault fault, TransferStatus expected)
    {
        var (sink, received) = (default(OutEndpoint), new TaskCompletionSource<int>());
        var driver = new EchoDriver { Describing = driver => sink = driver.AddInterface(UsbClass.Vendor).AddBulkOut() };
        driver.Body = async deconfigured =>
        {
            driver.Body = null;
            received.SetResult((await Assert.ThrowsAsync<TransferCanceledException>(() => sink.ReadAsync(new byte[8192], deconfigured).AsTask())).BytesTransferred);
        };
        await using var test = await TestDevice.StartAsync(driver);
        var endpoint = test.Host.Device.GetSetting(1, 0).BulkOut;

        test.Host.InjectFault(fault, endpoint, afterBytes: 1600);
        await test.Host.WriteAsync(endpoint, new byte[512]);
        var failure = await Assert.ThrowsAsync<TransferException>(() => test.Host.WriteAsync(endpoint, new byte[4096]).AsTask());

        Assert.Equal((expected, 1024), (failure.Status, failure.BytesTransferred));
        Assert.Equal(fault != HostFault.Unplug, test.Host.IsConnected);
        Assert.Equal(fault == HostFault.Halt, test.Host.IsConnected && await test.Host.IsHaltedAsync(endpoint));
        await test.Host.EnumerateAsync();
        Assert.Equal(1536, await received.Task);
    }
}
