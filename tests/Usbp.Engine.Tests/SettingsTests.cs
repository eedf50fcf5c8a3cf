namespace Usbp.Engine.Tests;

public class SettingsTests
{
    private static DriverSettings With(string value) => new([new("Key", value)], "disk.json", "/srv/usb");

    [Theory]
    [InlineData("4096", 4096)]
    [InlineData("64M", 64 << 20)]
    [InlineData(" 64 MiB ", 64 << 20)]
    [InlineData("1.5k", 1536)]
    [InlineData("3T", 3L << 40)]
    [InlineData("512 B", 512)]
    public void Sizes_are_read_as_people_write_them(string text, long expected) => Assert.Equal(expected, With(text).GetSize("KEY"));

    [Theory]
    [InlineData("64MB", "ambiguous")]
    [InlineData("1,5G", "whole number of bytes")]
    [InlineData("1.000", "whole number of bytes")]
    [InlineData("0.3K", "whole number of bytes")]
    [InlineData("-1", "whole number of bytes")]
    [InlineData("", "whole number of bytes")]
    [InlineData("M", "whole number of bytes")]
    [InlineData("9000000P", "whole number of bytes")]
    public void A_wrong_size_names_the_file_the_key_and_the_cause(string text, string cause)
    {
        var message = Assert.Throws<SettingsException>(() => With(text).GetSize("key")).Message;

        Assert.StartsWith("disk.json: 'key' ", message);
        Assert.Contains(cause, message);
    }

    [Theory]
    [InlineData("true")]
    [InlineData("false")]
    [InlineData(" ")]
    public void A_path_that_was_left_out_is_refused(string text)
    {
        Assert.StartsWith("disk.json: 'key' needs a path", Assert.Throws<SettingsException>(() => With(text).GetPath("key")).Message);
        Assert.Equal("true", Path.GetFileName(With("./true").GetPath("key")));
    }

    [Fact]
    public void Other_values_are_read_or_refused()
    {
        Assert.Equal((true, false, 31, UsbSpeed.High), (With("Yes").GetBoolean("key"), With("OFF").GetBoolean("key"), With("0x1f").GetInteger("key", 0, 31), With("high").GetChoice<UsbSpeed>("key")));
        Assert.Equal(Path.GetFullPath("/srv/a.img"), With("../a.img").GetPath("key"));
        Assert.Null(With("1").GetBoolean("other"));
        Assert.Contains("from 0 to 31", Assert.Throws<SettingsException>(() => With("32").GetInteger("key", 0, 31)).Message);
        Assert.Contains("one of full, high, super", Assert.Throws<SettingsException>(() => With("3").GetChoice<UsbSpeed>("key")).Message);
        Assert.Contains("given twice", Assert.Throws<SettingsException>(() => new DriverSettings([new("a", "1"), new("A", "2")])).Message);
    }
}
