using System.Diagnostics;
using System.Text;

namespace Usbp.Plugins.Hid.Tests;

public sealed class InputTests : IDisposable
{
    private readonly TempFolder folder = new();
    private readonly LogLines log = new();

    private string Input => folder["input"];

    private List<string> Warnings => [.. log.Lines.Where(line => !line.StartsWith("Information", StringComparison.Ordinal))];

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("utf-8", "")]
    [InlineData("utf-8", "\uFEFF")]
    [InlineData("utf-16", "\uFEFF")]
    [InlineData("utf-16BE", "\uFEFF")]
    public async Task A_text_file_is_typed_once_however_it_was_saved_and_what_cannot_be_is_reported(string encoding, string mark)
    {
        await File.WriteAllBytesAsync(Input, Encoding.GetEncoding(encoding).GetBytes(mark + "a\r\n😀\ab\r"));
        await using var test = await StartAsync(Samples.Keyboard);

        Assert.Equal("000004 00 000028 00 000005 00 000028 00", await new HidClient(test.Host).ReadAsync(8));

        await log.WaitForAsync("has been sent");
        Assert.Equal(2, test.Device.GetStatus().Drivers[0].Counters["skipped"]);
        Assert.Collection(
            Warnings,
            warning => Assert.Contains("line 2: '😀' (U+1F600) is not on", warning, StringComparison.Ordinal),
            warning => Assert.Contains("line 2: U+0007 is not on", warning, StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_FIFO_is_followed_as_writers_come_and_go()
    {
        await MakeFifoAsync();
        await using var test = await StartAsync(Samples.Keyboard);
        var client = new HidClient(test.Host);

        for (var round = 0; round < 20; round++)
        {
            await WriteAsync([]);
            await WriteAsync("\uFEFFa"u8.ToArray());
            Assert.Equal("000004 00", await client.ReadAsync(2));
        }

        Assert.Empty(Warnings);
    }

    [Theory]
    [InlineData(null)]
    [InlineData("")]
    [InlineData("no host reads this")]
    public async Task A_FIFO_never_holds_up_a_stop(string? written)
    {
        await MakeFifoAsync();
        await using var test = await StartAsync(Samples.Keyboard);
        await using var writer = written is null ? Stream.Null : OpenWriter();
        await writer.WriteAsync(Encoding.UTF8.GetBytes(written ?? ""));

        await test.ChangeAsync(change => change.RemoveAll());

        Assert.Empty(test.Device.GetStatus().Abandoned);
        Assert.Equal(written is null ? 0 : 1, Directory.GetFiles("/proc/self/fd").Count(link => new FileInfo(link).LinkTarget == Input));
    }

    [Fact]
    public async Task A_writer_that_leaves_half_a_report_does_not_shift_the_next_writers()
    {
        await MakeFifoAsync();
        await using var test = await StartAsync(Samples.Custom);
        var client = new HidClient(test.Host);

        await WriteAsync([1, 2, 3, 1, 4]);
        Assert.Equal("010203", await client.ReadAsync(1));
        await Wait.UntilAsync(() => Warnings.Count == 1);
        await WriteAsync([1, 5, 6, 9, 1, 7, 7]);
        Assert.Equal("010506", await client.ReadAsync(1));

        Assert.Collection(
            Warnings,
            warning => Assert.Contains("offset 3: The last 2 bytes are not a whole report", warning, StringComparison.Ordinal),
            warning => Assert.Contains("offset 3: No input report has ID 9", warning, StringComparison.Ordinal));
    }

    [Fact]
    public async Task Reports_in_hexadecimal_are_sent_line_by_line()
    {
        await File.WriteAllTextAsync(Input, "# a square\r\n00 0a 00 00\r\n\r\n00 0a\r\nleft\r\n0x01,0x00,0xf6,0x00");
        await using var test = await StartAsync(Samples.Mouse with { InputFormat = HidInputFormat.Hex });

        Assert.Equal("000a 0100f6", await new HidClient(test.Host).ReadAsync(2));

        Assert.Collection(
            Warnings,
            warning => Assert.Contains("line 4: The input report has 4 bytes, not 2.", warning, StringComparison.Ordinal),
            warning => Assert.Contains("line 5: It has 'left'", warning, StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_missing_input_fails_the_start_and_not_the_plan()
    {
        var driver = new HidDriver(new HidOptions { Input = Input });

        var refusal = await Assert.ThrowsAsync<UsbpException>(() => TestDevice.StartAsync(driver));

        Assert.Contains($"The input '{Input}' does not exist.", refusal.Message, StringComparison.Ordinal);
    }

    private Task<TestDevice> StartAsync(HidOptions options) =>
        TestDevice.StartAsync(new TestDeviceOptions { LoggerFactory = log }, new HidDriver(options with { Input = Input }));

    private async Task MakeFifoAsync()
    {
        using var mkfifo = Process.Start("mkfifo", [Input]);
        await mkfifo.WaitForExitAsync();
    }

    private FileStream OpenWriter() => new(Input, FileMode.Open, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);

    private async Task WriteAsync(byte[] data)
    {
        await using var writer = OpenWriter();
        await writer.WriteAsync(data);
    }
}
