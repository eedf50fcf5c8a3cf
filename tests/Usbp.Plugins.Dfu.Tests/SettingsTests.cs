namespace Usbp.Plugins.Dfu.Tests;

public sealed class SettingsTests
{
    [Fact]
    public void Numbered_keys_make_targets_and_touch_no_file()
    {
        using var folder = new TempFolder();

        var driver = new DfuDriver(Parse("image=a.bin,maxSize=1M,TARGET1.name=root,target1.maxSize=2M,target2.image=c.bin", folder.Path));

        Assert.Equal(
            [("firmware", 1 << 20, folder["a.bin"]), ("root", 2 << 20, null), ("target2", 1 << 20, folder["c.bin"])],
            driver.Targets.Select(target => (target.Name, (int)target.MaxSize, (target as FileFirmwareTarget)?.Path)));
        Assert.Empty(Directory.GetFileSystemEntries(folder.Path));
    }

    [Theory]
    [InlineData("image=a,target0.image=b", "'image' and 'target0.image' mean the same")]
    [InlineData("target1.image=a", "'target1.image' skips target0")]
    [InlineData("target01.image=a", "no leading zero")]
    [InlineData("target999.image=a", "from 0 to 255")]
    [InlineData("image=a,target1.image=./a", "'target1.image' is already the image of another target")]
    [InlineData("target0.name=x,target1.name=x", "Two firmware targets are called 'x'")]
    [InlineData("maxSize=0", "'maxSize' must be at least 1 byte")]
    [InlineData("blockSize=8K", "'blockSize' must be from 64 to 4096")]
    [InlineData("then=", "'then' needs the name of a personality")]
    [InlineData("mode=app", "dfu, runtime")]
    public void A_wrong_setting_is_named(string settings, string message) =>
        Assert.Contains(message, Assert.Throws<SettingsException>(() => new DfuDriver(Parse(settings))).Message, StringComparison.Ordinal);

    [Theory]
    [InlineData(128, 0)]
    [InlineData(129, 1)]
    public async Task More_targets_than_Linux_can_select_get_a_warning(int targets, int warnings)
    {
        var driver = new DfuDriver(Parse(string.Join(',', Enumerable.Range(0, targets).Select(number => $"target{number}.maxSize=1K"))));

        await using var test = await TestDevice.StartAsync(driver);

        Assert.Equal(warnings, test.Device.Plan.Warnings.Count(warning => warning.Contains("only the first 128 alternate settings", StringComparison.Ordinal)));
    }

    private static DriverSettings Parse(string text, string folder = null) =>
        new(text.Split(',').Select(pair => KeyValuePair.Create(pair.Split('=')[0], pair.Split('=')[1])), baseDirectory: folder);
}
