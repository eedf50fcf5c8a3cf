using Microsoft.Extensions.Time.Testing;
using Moq;

namespace Usbp.Plugins.Dfu.Tests;

public sealed class TransferTests
{
    private static readonly byte[] Old = Images.Of(777);

    [Theory]
    [InlineData(1, 4096)]
    [InlineData(4096, 4096)]
    [InlineData(12_289, 4096)]
    [InlineData(1000, 64)]
    [InlineData(65_540, 1)] // The block number wraps.
    public async Task An_image_is_read_back_as_it_was_sent(int length, int block)
    {
        var target = new MemoryFirmwareTarget();
        await using var test = await TestDevice.StartAsync(new DfuDriver(target));
        var client = new DfuClient(test.Host) { BlockSize = block };

        await client.DownloadAsync(Images.Of(length));

        Assert.Equal(Images.Of(length), target.Image.ToArray());
        Assert.Equal(Images.Of(length), await client.UploadAsync());
        Assert.Equal(new(DfuStatusCode.Ok, DfuState.Idle), await client.GetStatusAsync());
    }

    // Each row is a state of DFU 1.1 appendix A. Its columns are DETACH, DNLOAD, an empty DNLOAD, UPLOAD, GETSTATUS, CLRSTATUS, GETSTATE,
    // ABORT and an unknown request; each cell is the next state, after ! if the request stalls.
    [Theory]
    [InlineData("", "2 3 !10 9 2 !10 2 2 !10")]
    [InlineData("1", "!10 !10 !10 !10 5 !10 3 !10 !10")]
    [InlineData("14", "!10 3 6 !10 5 !10 5 2 !10")]
    [InlineData("142", "!10 !10 !10 !10 2 !10 6 !10 !10")]
    [InlineData("3", "!10 !10 !10 9 9 !10 9 2 !10")]
    [InlineData("8", "!10 !10 !10 !10 10 2 10 !10 !10")]
    public async Task Every_request_leads_where_the_specification_says(string steps, string row)
    {
        await using var test = await TestDevice.StartAsync(new DfuDriver(new MemoryFirmwareTarget { Image = Old }));
        var client = new DfuClient(test.Host);
        ushort block = 0;
        Func<Task>[] requests =
        [
            () => client.DetachAsync(), () => client.DownloadBlockAsync(block++, Old), () => client.DownloadBlockAsync(block, default),
            () => client.UploadBlockAsync(0, 64), () => client.GetStatusAsync(), () => client.ClearStatusAsync(), () => client.GetStateAsync(),
            () => client.AbortAsync(), () => test.Host.ControlOutAsync(SetupPacket.Out(RequestKind.Class, RequestRecipient.Interface, 7, 0, 0)),
        ];

        var cells = new List<string>();
        foreach (var request in requests)
        {
            await test.Host.SetConfigurationAsync(1);
            foreach (var step in steps)
            {
                await Record.ExceptionAsync(requests[step - '0']);
            }

            var stalled = await Record.ExceptionAsync(request) is TransferException { Status: TransferStatus.Stalled };
            cells.Add($"{(stalled ? "!" : "")}{(int)await client.GetStateAsync()}");
        }

        Assert.Equal(row, string.Join(' ', cells));
    }

    [Theory]
    [InlineData(5000, DfuStatusCode.Ok)]
    [InlineData(5001, DfuStatusCode.Address)]
    public async Task An_image_may_fill_its_target_and_no_more(int length, DfuStatusCode code)
    {
        var target = new MemoryFirmwareTarget(new() { MaxSize = 5000 }) { Image = Old };
        await using var test = await TestDevice.StartAsync(new DfuDriver(target));

        var failure = await Record.ExceptionAsync(() => new DfuClient(test.Host).DownloadAsync(Images.Of(length)));

        Assert.Equal(code, failure is null ? DfuStatusCode.Ok : Assert.IsType<DfuException>(failure).Status.Code);
        Assert.Equal(failure is null ? Images.Of(length) : Old, target.Image.ToArray());
    }

    [Fact]
    public async Task A_rejected_image_stalls_the_last_request_and_the_status_says_why()
    {
        var target = new MemoryFirmwareTarget(new() { Validate = (_, _) => throw new FirmwareException(FirmwareError.File, "Not signed.") }) { Image = Old };
        await using var test = await TestDevice.StartAsync(new DfuDriver(new DfuOptions { TimeProvider = new FakeTimeProvider() }, target));
        var client = new DfuClient(test.Host);
        await client.DownloadBlockAsync(0, Images.Of(10));
        await client.GetStatusAsync();

        await Assert.ThrowsAsync<TransferException>(() => client.DownloadBlockAsync(1, default));

        Assert.Equal(new(DfuStatusCode.File, DfuState.Error), await client.GetStatusAsync());
        Assert.Equal("Not signed.", test.Device.GetStatus().Drivers[0].Properties["error"]);
        Assert.Equal(Old, await client.UploadAsync());
    }

    [Fact]
    public async Task A_lost_block_fails_the_download()
    {
        await using var test = await TestDevice.StartAsync(new DfuDriver());
        var client = new DfuClient(test.Host);
        await client.DownloadBlockAsync(7, Old);
        await client.GetStatusAsync();

        await Assert.ThrowsAsync<TransferException>(() => client.DownloadBlockAsync(9, Old));

        Assert.Equal(new(DfuStatusCode.Address, DfuState.Error), await client.GetStatusAsync());
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task The_host_polls_a_slow_target_until_it_has_a_verdict(bool accepted)
    {
        var (time, written, checkedImage) = (new FakeTimeProvider(), new TaskCompletionSource(), new TaskCompletionSource());
        var (target, update) = MockTarget();
        update.Setup(mock => mock.WriteAsync(It.IsAny<ReadOnlyMemory<byte>>(), It.IsAny<CancellationToken>())).Returns(new ValueTask(written.Task));
        update.Setup(mock => mock.ValidateAsync(It.IsAny<CancellationToken>())).Returns(checkedImage.Task);
        await using var test = await TestDevice.StartAsync(new DfuDriver(new DfuOptions { TimeProvider = time }, target));
        var client = new DfuClient(test.Host);

        await client.DownloadBlockAsync(0, Old);
        Assert.Equal(new(DfuStatusCode.Ok, DfuState.DownloadBusy, TimeSpan.FromMilliseconds(50)), await Outwait(client.GetStatusAsync()));
        written.SetResult();
        Assert.Equal(DfuState.DownloadIdle, (await client.GetStatusAsync()).State);
        await OutwaitAsync(client.DownloadBlockAsync(1, default));
        Assert.Equal(DfuState.Manifest, (await Outwait(client.GetStatusAsync())).State);
        if (accepted)
        {
            checkedImage.SetResult();
            Assert.Equal(new(DfuStatusCode.Ok, DfuState.Idle), await client.GetStatusAsync());
        }
        else
        {
            checkedImage.SetException(new InvalidDataException("Bad checksum."));
            await Assert.ThrowsAsync<TransferException>(() => client.GetStatusAsync());
            Assert.Equal(new(DfuStatusCode.Verify, DfuState.Error), await client.GetStatusAsync());
        }

        update.Verify(mock => mock.CommitAsync(It.IsAny<CancellationToken>()), Times.Exactly(accepted ? 1 : 0));

        async Task<T> Outwait<T>(Task<T> request)
        {
            await OutwaitAsync(request);
            return await request;
        }

        Task OutwaitAsync(Task request) => Wait.UntilAsync(() =>
        {
            time.Advance(TimeSpan.FromSeconds(1));
            return request.IsCompletedSuccessfully;
        });
    }

    [Fact]
    public async Task A_full_disk_is_a_write_error_and_the_update_is_discarded()
    {
        var (target, update) = MockTarget();
        update.Setup(mock => mock.WriteAsync(It.IsAny<ReadOnlyMemory<byte>>(), It.IsAny<CancellationToken>())).Throws(new IOException("No space."));
        await using var test = await TestDevice.StartAsync(new DfuDriver(target));

        var failure = await Assert.ThrowsAsync<DfuException>(() => new DfuClient(test.Host).DownloadAsync(Old));

        Assert.Equal(new(DfuStatusCode.Write, DfuState.Error), failure.Status);
        Assert.Null(test.Device.GetStatus().Drivers[0].Fault);
        await test.Device.DisposeAsync();
        update.Verify(mock => mock.DisposeAsync(), Times.Once);
        update.Verify(mock => mock.CommitAsync(It.IsAny<CancellationToken>()), Times.Never);
    }

    [Fact]
    public async Task A_secret_image_cannot_be_uploaded()
    {
        await using var test = await TestDevice.StartAsync(new DfuDriver(new MemoryFirmwareTarget(new() { CanUpload = false }) { Image = Old }));

        await Assert.ThrowsAsync<DfuException>(() => new DfuClient(test.Host).UploadAsync());

        Assert.Equal([9, 0x21, 0b0101, 0x20, 0x4E, 0x00, 0x10, 0x10, 0x01], test.Host.Device.Interfaces[0].Descriptors.Single().ToArray());
    }

    [Fact]
    public async Task Progress_shows_during_a_download_and_then_comes_only_after_the_last_status()
    {
        var driver = new DfuDriver(new DfuOptions { Then = "disk", TimeProvider = new FakeTimeProvider() });
        await using var test = await TestDevice.StartAsync(driver);
        var (client, personality, announced) = (new DfuClient(test.Host), new TaskCompletionSource<string>(), 0L);
        driver.Updated += (_, update) => announced = update.Length;
        test.Device.PersonalityRequested += (_, name) => personality.SetResult(name);

        await client.DownloadBlockAsync(0, Old);
        await client.GetStatusAsync();
        Assert.Equal(new DriverProgress("downloading firmware", 777, null), test.Device.GetStatus().Drivers[0].Progress);
        await client.DownloadBlockAsync(1, default);
        Assert.Equal(DfuState.ManifestSync, await client.GetStateAsync());
        Assert.Equal(0, announced);
        Assert.False(personality.Task.IsCompleted);

        Assert.Equal(DfuState.Idle, (await client.GetStatusAsync()).State);
        Assert.Equal("disk", await personality.Task.WaitAsync(Wait.Patience));
        Assert.Equal(777, announced);
        await Wait.UntilAsync(() => test.Device.GetStatus().Drivers[0].Progress is null);
    }

    [Theory]
    [InlineData(true, 1)]
    [InlineData(false, 2)]
    public async Task Each_named_target_keeps_its_own_image(bool alternates, int interfaces)
    {
        var table = ControllerProfiles.Generic with { SupportsAlternateSettings = alternates, MaxControlTransfer = 256, AcknowledgesControlWrites = true };
        MemoryFirmwareTarget[] targets = [new(new() { Name = "boot" }), new(new() { Name = "система" })];
        await using var test = await TestDevice.StartAsync(new TestDeviceOptions { Capabilities = table }, new DfuDriver(targets));
        var client = new DfuClient(test.Host);

        // Hosts need not send SET_INTERFACE for the first.
        await client.DownloadAsync(Old);
        await client.SelectTargetAsync(targets[1].Name);
        await client.DownloadAsync(Images.Of(512));

        Assert.Equal(256, client.BlockSize);
        Assert.Equal(interfaces, client.Targets.DistinctBy(setting => setting.Number).Count());
        Assert.Equal([Old, Images.Of(512)], targets.Select(target => target.Image.ToArray()));
    }

    [Fact]
    public async Task It_works_on_a_controller_that_refuses_the_functional_descriptor()
    {
        var table = ControllerProfiles.Generic with { ClassDescriptors = [], SupportsAlternateSettings = false, SupportsBos = false };
        await using var test = await TestDevice.StartAsync(new TestDeviceOptions { Capabilities = table }, new DfuDriver());
        var client = new DfuClient(test.Host) { BlockSize = 4096 };

        await client.DownloadAsync(Images.Of(9000));

        Assert.Empty(test.Host.Device.Interfaces[0].Descriptors);
        Assert.Equal(Images.Of(9000), await client.UploadAsync());
    }

    private static (IFirmwareTarget Target, Mock<IFirmwareUpdate> Update) MockTarget()
    {
        var (target, update) = (new Mock<IFirmwareTarget>(), new Mock<IFirmwareUpdate>());
        target.Setup(mock => mock.Name).Returns("flash");
        target.Setup(mock => mock.BeginUpdateAsync(It.IsAny<CancellationToken>())).ReturnsAsync(update.Object);
        return (target.Object, update);
    }
}
