namespace Usbp.Hosting.Tests;

public sealed class DriverSpecTests
{
    [Theory]
    [InlineData("mass", "")]
    [InlineData("mass:", "")]
    [InlineData("mass:image=a.img,readonly", "image=a.img|readonly=true")]
    [InlineData("mass:image=a,,b.img,size=1M,", "image=a,b.img|size=1M")]
    [InlineData("mass:image=a,,,size=1M", "image=a,|size=1M")]
    [InlineData("mass:image=C:\\a=b.img, size=", "image=C:\\a=b.img|size=")]
    [InlineData("mass:NAME=disk,Priority=-2", "")]
    public void A_spec_gives_its_settings(string text, string expected)
    {
        var spec = DriverSpec.Parse(text);

        Assert.Equal("mass", spec.Plugin);
        Assert.Equal(expected, string.Join('|', spec.Settings.Keys.Select(key => $"{key}={spec.Settings.GetString(key)}")));
    }

    [Fact]
    public void The_name_the_priority_and_the_base_directory_are_taken()
    {
        var spec = DriverSpec.Parse("mass:NAME=disk,priority=-2,image=a.img", baseDirectory: Path.GetTempPath());

        Assert.Equal(("disk", -2, Path.Join(Path.GetTempPath(), "a.img")), (spec.Name, spec.Priority, spec.Settings.GetPath("image")));
    }

    [Theory]
    [InlineData("", "needs the name of a plugin")]
    [InlineData("mass,size=1M", "must start with a plugin's name and a colon")]
    [InlineData("image=a.img", "must start with a plugin's name and a colon")]
    [InlineData("mass:=1", "a setting with no key")]
    [InlineData("mass:size=1M,SIZE=2M", "mass: 'SIZE' is given twice")]
    [InlineData("mass:priority=high", "mass: 'priority' must be a whole number")]
    [InlineData("mass:a\u007fb,a\u007fb", @"'a\u007fb' is given twice")]
    [InlineData("mass:priority=a\u007fb", @"not 'a\u007fb'")]
    public void A_wrong_spec_is_explained(string text, string expected) =>
        Assert.Contains(expected, Assert.Throws<SettingsException>(() => DriverSpec.Parse(text)).Message, StringComparison.Ordinal);

    [Fact]
    public void Any_text_is_refused_or_survives_a_round_trip()
    {
        var random = new Random(1);
        for (var i = 0; i < 3000; i++)
        {
            DriverSpecFuzzTarget.Run([.. "p:"u8, .. random.GetItems("ab,,,==: \n"u8, random.Next(12))]);
        }

        Assert.All(DriverSpecFuzzTarget.Seeds(), DriverSpecFuzzTarget.Run);
    }
}
