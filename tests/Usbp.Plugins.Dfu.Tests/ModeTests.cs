using Microsoft.Extensions.Time.Testing;

namespace Usbp.Plugins.Dfu.Tests;

public sealed class ModeTests
{
    private static readonly DfuOptions Runtime = new() { Mode = DfuMode.Runtime, TimeProvider = new FakeTimeProvider() };

    [Theory]
    [InlineData(true, false)]
    [InlineData(false, false)]
    [InlineData(false, true)]
    public async Task Other_drivers_step_aside_for_DFU_mode_whatever_their_priority(bool dfuIsHighest, bool willDetach)
    {
        var driver = new DfuDriver(Runtime with { WillDetach = willDetach });
        await using var test = await TestDevice.StartAsync(dfuIsHighest ? [new Neighbour(), driver] : [driver, new Neighbour()]);
        var client = new DfuClient(test.Host);
        var before = test.Host.Device.ConfigurationDescriptor.ToArray();
        Assert.Equal(2, test.Host.Device.Interfaces.Count);
        Assert.Equal(DfuState.AppIdle, await client.GetStateAsync());

        await client.SwitchModeAsync().WaitAsync(Wait.Patience);
        Assert.Equal(new(UsbClass.ApplicationSpecific, 1, 2), Assert.Single(test.Host.Device.Interfaces).Class);
        await client.DownloadAsync(Images.Of(5000));
        Assert.Equal(Images.Of(5000), await client.UploadAsync());

        await client.SwitchModeAsync().WaitAsync(Wait.Patience);
        Assert.Equal(before, test.Host.Device.ConfigurationDescriptor.ToArray());
        Assert.Equal(DfuState.AppIdle, await client.GetStateAsync());
        Assert.Equal(willDetach ? 3 : 1, test.Device.GetStatus().Connects);
    }

    [Theory]
    [InlineData(DfuMode.Dfu)]
    [InlineData(DfuMode.Runtime)]
    public async Task Each_mode_follows_chapter_9(DfuMode mode) => Assert.Empty(await Chapter9Check.RunAsync(
        new DfuDriver(new DfuOptions { Mode = mode }, new MemoryFirmwareTarget(), new MemoryFirmwareTarget(new() { Name = "other" }))));

    [Fact]
    public async Task Run_time_mode_takes_no_firmware()
    {
        await using var test = await TestDevice.StartAsync(new DfuDriver(Runtime));
        var client = new DfuClient(test.Host);

        await Assert.ThrowsAsync<TransferException>(() => client.DownloadBlockAsync(0, Images.Of(10)));
        await Assert.ThrowsAsync<TransferException>(() => client.UploadBlockAsync(0, 64));

        Assert.Equal(new(DfuStatusCode.Ok, DfuState.AppIdle), await client.GetStatusAsync());
    }

    [Fact]
    public async Task A_reset_ends_DFU_mode_only_once_the_host_has_spoken_DFU()
    {
        await using var test = await TestDevice.StartAsync(new DfuDriver(Runtime));
        var client = new DfuClient(test.Host);
        await client.SwitchModeAsync();

        await test.Host.EnumerateAsync();
        await client.DownloadAsync(Images.Of(10));
        await test.Host.ResetAsync();

        await AssertReturnsToRuntimeAsync(test);
    }

    [Fact]
    public async Task Unplugging_ends_DFU_mode()
    {
        await using var test = await TestDevice.StartAsync(new DfuDriver(Runtime));
        var client = new DfuClient(test.Host);
        await client.SwitchModeAsync();
        await client.GetStateAsync();

        await test.Host.UnplugAsync();

        await AssertReturnsToRuntimeAsync(test);
    }

    [Fact]
    public async Task A_host_that_cannot_reset_gets_run_time_mode_back()
    {
        var time = new FakeTimeProvider();
        await using var test = await TestDevice.StartAsync(new Neighbour(), new DfuDriver(Runtime with { TimeProvider = time }));
        await new DfuClient(test.Host).DetachAsync();
        await Wait.UntilAsync(() => test.Device.Plan.Selected.Count == 1);

        time.Advance(TimeSpan.FromSeconds(20));

        await AssertReturnsToRuntimeAsync(test);
    }

    [Fact]
    public async Task A_detach_in_DFU_mode_that_no_reset_follows_ends_in_a_reconnect()
    {
        var time = new FakeTimeProvider();
        await using var test = await TestDevice.StartAsync(new Neighbour(), new DfuDriver(Runtime with { TimeProvider = time }));
        var client = new DfuClient(test.Host);
        await client.SwitchModeAsync();
        await client.DetachAsync();
        await Wait.UntilAsync(() => test.Device.Plan.Selected.Count == 2);

        time.Advance(TimeSpan.FromSeconds(20));

        await AssertReturnsToRuntimeAsync(test);
    }

    [Fact]
    public async Task A_host_that_resets_after_each_detach_keeps_its_connection()
    {
        var time = new FakeTimeProvider();
        await using var test = await TestDevice.StartAsync(new DfuDriver(Runtime with { TimeProvider = time }));
        var client = new DfuClient(test.Host);

        foreach (var state in new[] { DfuState.Idle, DfuState.AppIdle, DfuState.Idle })
        {
            await client.SwitchModeAsync();
            Assert.Equal(state, await client.GetStateAsync());
            time.Advance(TimeSpan.FromMinutes(1));
        }

        Assert.Equal(1, test.Device.GetStatus().Connects);
    }

    [Fact]
    public async Task Windows_is_told_of_WinUSB_and_sees_another_serial_in_each_mode()
    {
        await using var test = await TestDevice.StartAsync(new DfuDriver(Runtime));
        var serials = new HashSet<string>();
        for (var mode = 0; mode < 2; mode++)
        {
            var bos = await test.Host.GetDescriptorAsync(DescriptorType.Bos);
            var platform = bos.AsSpan().IndexOf(new Guid("D8DD60DF-4589-4CC7-9CD2-659D9E648A9F").ToByteArray());
            var set = await test.Host.ControlInAsync(SetupPacket.In(RequestKind.Vendor, RequestRecipient.Device, bos[platform + 22], 0, 7, 4096));
            Assert.Equal(1, set.AsSpan().Count("WINUSB"u8));
            serials.Add(test.Host.Device.Identity.SerialNumber);
            await new DfuClient(test.Host).SwitchModeAsync();
        }

        Assert.Equal(2, serials.Count);
    }

    private static async Task AssertReturnsToRuntimeAsync(TestDevice test)
    {
        await Wait.UntilAsync(() => test.Device.GetStatus().Connects == 2);
        await test.Host.EnumerateAsync();
        Assert.Equal(DfuState.AppIdle, await new DfuClient(test.Host).GetStateAsync());
    }
}
