namespace Usbp.Plugins.Dfu.Tests;

[System.Runtime.Versioning.UnsupportedOSPlatform("windows")]
public sealed class FileTargetTests : IDisposable
{
    private static readonly byte[] Old = Images.Of(777);
    private static readonly byte[] New = Images.Of(10_000);

    private readonly TempFolder folder = new();

    public FileTargetTests() => File.WriteAllBytes(Image, Old);

    private string Image => folder["fw.bin"];

    private string Staging => folder[".fw.bin.usbp-staging"];

    public void Dispose() => folder.Dispose();

    [LinuxFact]
    public void A_sync_that_fails_is_reported()
    {
        using var unsyncable = File.OpenHandle("/dev/null", access: FileAccess.Write, share: FileShare.ReadWrite);

        Assert.Contains("could not be synced", Assert.Throws<IOException>(() => UnixFiles.SyncFile(unsyncable)).Message);
    }

    [Fact]
    public async Task An_update_replaces_the_file_behind_a_link_and_keeps_its_mode()
    {
        const UnixFileMode Mode = UnixFileMode.UserRead | UnixFileMode.UserExecute | UnixFileMode.GroupRead;
        File.SetUnixFileMode(Image, Mode);
        Directory.CreateDirectory(folder["a/b"]);
        Directory.CreateSymbolicLink(folder["short"], "a/b");
        File.CreateSymbolicLink(folder["a/b/current"], "../../fw.bin");

        await using (var test = await StartAsync(folder["short/current"]))
        {
            await new DfuClient(test.Host).DownloadAsync(New);
            Assert.Equal(New, await File.ReadAllBytesAsync(Image));
        }

        Assert.Equal(Mode, File.GetUnixFileMode(Image));
        Assert.Equal("../../fw.bin", new FileInfo(folder["a/b/current"]).LinkTarget);
        Assert.Equal([Image], Directory.GetFiles(folder.Path));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(255)]
    public async Task A_missing_image_reads_as_empty_until_the_first_update(int nameLength)
    {
        var path = folder[new string('x', nameLength)];
        await using var test = await StartAsync(path);
        var client = new DfuClient(test.Host);

        Assert.Empty(await client.UploadAsync());
        Assert.False(File.Exists(path));
        await client.DownloadAsync(New);

        Assert.Equal(New, await client.UploadAsync());
    }

    [Theory]
    [InlineData("abort")]
    [InlineData("reset")]
    [InlineData("unplug")]
    [InlineData("configure")]
    [InlineData("select")]
    [InlineData("stop")]
    public async Task An_unfinished_download_leaves_the_old_image_and_no_staging_file(string ending)
    {
        await using var test = await StartAsync(Image);
        var client = new DfuClient(test.Host);
        await client.DownloadBlockAsync(0, New.AsMemory(0, 4096));
        await client.GetStatusAsync();
        Assert.Equal(4096, new FileInfo(Staging).Length);
        Assert.Equal(Old, await File.ReadAllBytesAsync(Image));

        await (ending switch
        {
            "abort" => client.AbortAsync(),
            "reset" => test.Host.ResetAsync(),
            "unplug" => test.Host.UnplugAsync(),
            "configure" => test.Host.SetConfigurationAsync(1),
            "select" => client.SelectTargetAsync("firmware"),
            _ => test.Device.DisposeAsync().AsTask(),
        });

        await Wait.UntilAsync(() => !File.Exists(Staging));
        Assert.Equal(Old, await File.ReadAllBytesAsync(Image));
    }

    [Fact]
    public async Task The_validator_reads_the_whole_new_image_while_the_old_is_in_force()
    {
        using var seen = new MemoryStream();
        var options = new FirmwareTargetOptions
        {
            Validate = async (image, cancellationToken) =>
            {
                await image.CopyToAsync(seen, cancellationToken);
                throw new FirmwareException(FirmwareError.Target, "For another board.");
            },
        };
        await using var test = await TestDevice.StartAsync(new DfuDriver(new FileFirmwareTarget(Image, options)));

        var failure = await Assert.ThrowsAsync<DfuException>(() => new DfuClient(test.Host).DownloadAsync(New));

        Assert.Equal(DfuStatusCode.Target, failure.Status.Code);
        Assert.Equal(New, seen.ToArray());
        Assert.Equal(Old, await File.ReadAllBytesAsync(Image));
        await Wait.UntilAsync(() => !File.Exists(Staging));
    }

    [Fact]
    public async Task What_a_killed_process_left_is_cleared_at_the_next_start()
    {
        await File.WriteAllBytesAsync(Staging, New);
        await File.WriteAllBytesAsync(folder[".fw.bin.usbp-lock"], []);

        await using var test = await StartAsync(Image);

        Assert.False(File.Exists(Staging));
        Assert.Equal(Old, await new DfuClient(test.Host).UploadAsync());
    }

    [Fact]
    public async Task An_image_is_held_across_updates_and_a_rival_disturbs_nothing()
    {
        await using (var first = await StartAsync(Image))
        {
            var client = new DfuClient(first.Host);
            await client.DownloadAsync(New);
            await client.DownloadBlockAsync(0, Old);
            await client.GetStatusAsync();

            var refusal = await Assert.ThrowsAsync<ResourceBusyException>(() => StartAsync(Image));

            Assert.Contains(Image, refusal.Message, StringComparison.Ordinal);
            Assert.True(File.Exists(Staging));
            Assert.Throws<IOException>(OpenAsDisk);
        }

        await using var second = await StartAsync(Image);
        Assert.Equal(New, await new DfuClient(second.Host).UploadAsync());
    }

    [Fact]
    public async Task An_image_that_is_in_use_as_a_disk_is_refused()
    {
        using var disk = OpenAsDisk();

        await Assert.ThrowsAsync<ResourceBusyException>(() => StartAsync(Image));

        Assert.Equal([Image], Directory.GetFiles(folder.Path));
    }

    [Theory]
    [InlineData("missing/fw.bin", "does not exist")]
    [InlineData(".", "is not a regular file")]
    [InlineData("fifo", "is not a regular file")]
    [InlineData("loop", "form a loop")]
    public async Task A_path_that_cannot_hold_an_image_is_refused_with_the_cause(string name, string cause)
    {
        File.CreateSymbolicLink(folder["loop"], "loop");
        using var mkfifo = System.Diagnostics.Process.Start("mkfifo", [folder["fifo"]]);
        await mkfifo.WaitForExitAsync();

        var refusal = await Assert.ThrowsAsync<UsbpException>(() => StartAsync(folder[name]));

        Assert.Contains(cause, refusal.Message, StringComparison.Ordinal);
    }

    private static Task<TestDevice> StartAsync(string path) => TestDevice.StartAsync(new DfuDriver(new FileFirmwareTarget(path)));

    private FileStream OpenAsDisk() => new(Image, FileMode.Open, FileAccess.ReadWrite, FileShare.None);
}
