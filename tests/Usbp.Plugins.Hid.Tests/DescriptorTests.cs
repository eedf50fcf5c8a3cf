using System.Text;

namespace Usbp.Plugins.Hid.Tests;

public sealed class DescriptorTests
{
    private const string CArray = "static const uint8_t d[9] = { // für {x}\r\n 0xA1, 0x1, /* 0xff */ 0x75, 0x08, # size\r\n0x95, 0x02, 0x81, 0x02, 0xC0,\r\n};\r\n";

    private static readonly byte[] Plain = [0xA1, 0x01, 0x75, 0x08, 0x95, 0x02, 0x81, 0x02, 0xC0];

    public static TheoryData<byte[]> Files => new()
    {
        Plain,
        "a10175089502\n8102c0\n"u8.ToArray(),
        Encoding.UTF8.GetBytes("\uFEFF" + CArray),
        Encoding.Unicode.GetBytes("\uFEFF" + CArray),
    };

    [Theory]
    [MemberData(nameof(Files))]
    public void A_descriptor_file_is_read_however_it_was_saved(byte[] contents)
    {
        using var folder = new TempFolder();
        File.WriteAllBytes(folder["d"], contents);

        var driver = new HidDriver(new DriverSettings([new("descriptor", "d")], baseDirectory: folder.Path));

        Assert.Equal(Plain, driver.Descriptor.Bytes.ToArray());
    }

    [Fact]
    public void Lengths_count_bits_and_follow_push_and_pop()
    {
        var descriptor = HidReportDescriptor.ParseHex("a1 01  85 07 75 01 95 03 81 02  a4  85 08 75 10 91 02  b4  95 06 81 02  c0");

        Assert.Equal(3, descriptor.GetLength(HidReportType.Input, 7));
        Assert.Equal(7, descriptor.GetLength(HidReportType.Output, 8));
        Assert.Null(descriptor.GetLength(HidReportType.Input, 8));
    }

    [Theory]
    [InlineData("15 00 25 ff")]
    [InlineData("15 01 27 ff ff ff ff")]
    [InlineData("16 00 80 26 ff 7f")]
    [InlineData("17 00 00 00 80 25 ff")]
    [InlineData("25 80 15 81")] // The maximum is signed only if the minimum is negative when it is read.
    [InlineData("15 05 25 01 15 01")]
    [InlineData("a9 01 09 30 09 31 a9 00 a9 01 09 32 a9 00")]
    public void Ranges_and_delimiters_that_Linux_takes_are_accepted(string items) =>
        Assert.Equal(1, HidReportDescriptor.ParseHex($"a1 01 {items} 75 08 95 01 81 02 c0").GetLength(HidReportType.Input));

    [Theory]
    [InlineData("", "is empty")]
    [InlineData("a1 01 26 ff", "ends in the middle of the item at offset 2")]
    [InlineData("a1 01 75 08 95 01 81 02", "lacks an End Collection")]
    [InlineData("c0", "has an End Collection with no Collection at offset 0")]
    [InlineData("a1 01 c0", "declares no report")]
    [InlineData("a1 01 85 00", "has a Report ID outside 1 to 255 at offset 2")]
    [InlineData("a1 01 75 08 95 01 81 02 85 01 81 02 c0", "has fields before its first Report ID")]
    [InlineData("a1 01 75 08 96 01 10 81 02 c0", "makes a report longer than 4096 bytes")]
    [InlineData("77 ff ff ff ff", "has a Report Size above 256 bits")]
    [InlineData("b4", "has a Pop with no Push")]
    [InlineData("a1 01 15 01 25 00 81 02", "has a Logical Maximum (0) below its Logical Minimum (1) at offset 6")]
    [InlineData("a1 01 15 81 25 80 91 02", "has a Logical Maximum (-128) below its Logical Minimum (-127) at offset 6")]
    [InlineData("a1 01 15 01 a4 25 05 b4 b1 03", "has a Logical Maximum (0) below its Logical Minimum (1) at offset 8")]
    [InlineData("a1 01 a9 01 a9 01", "has a Delimiter inside another at offset 4")]
    [InlineData("a1 01 a9 01 81 02 a9 00", "closes a Delimiter that is not open at offset 6")]
    [InlineData("a1 01 75 08 95 01 81 02 c0 a9 01", "leaves a Delimiter open")]
    [InlineData("05 01\n09 \e[2J", "has '?[2J' on line 2")]
    [InlineData("{ 0x95, 64 }", "has '64' where a byte such as 0x05 belongs")]
    public void A_bad_descriptor_is_refused_with_the_place_and_the_cause(string text, string problem) =>
        Assert.StartsWith($"The report descriptor {problem}", Assert.Throws<SettingsException>(() => HidReportDescriptor.ParseHex(text)).Message, StringComparison.Ordinal);

    [Theory]
    [InlineData("descriptor", "missing", "does not exist")]
    [InlineData("descriptor", ".", "is a folder")]
    [InlineData("format", "text", "Only the keyboard can type text")]
    public void A_wrong_setting_is_named(string key, string value, string problem)
    {
        var settings = new DriverSettings(key == "format" ? [new(key, value), new("kind", "mouse")] : [new(key, value)]);

        Assert.Contains(problem, Assert.Throws<SettingsException>(() => new HidDriver(settings)).Message, StringComparison.Ordinal);
    }
}
