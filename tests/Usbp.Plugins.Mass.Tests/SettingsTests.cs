namespace Usbp.Plugins.Mass.Tests;

public sealed class SettingsTests
{
    [Theory]
    [InlineData("blockSize=500", "'blockSize' must be 512, 1024, 2048 or 4096, not 500")]
    [InlineData("size=0", "'size' must be at least 64K")]
    [InlineData("size=1000000", "'size' must be whole blocks of 512")]
    [InlineData("cdrom=true", "'cdrom' needs an ISO file")]
    [InlineData("cdrom=true,image=a,size=1M", "'size' cannot make a CD-ROM")]
    [InlineData("cdrom=true,image=a,blockSize=512", "'blockSize' is always 2048")]
    [InlineData("cdrom=true,image=a,readonly=false", "'readonly' is always true")]
    [InlineData("empty=true,image=a", "'empty' cannot go with")]
    [InlineData("empty=true,removable=false", "'empty' needs a removable drive")]
    [InlineData("image=a,LUN0.image=b", "'lun0.image' is the same setting as 'image'")]
    [InlineData("lun1.image=a", "nothing describes lun0")]
    [InlineData("size=1M,lun2.size=1M", "'lun2.size' leaves a gap")]
    [InlineData("lun16.size=1M", "from lun0 to lun15")]
    [InlineData("size=1M,lun01.size=1M", "from lun0 to lun15")]
    [InlineData("size=1M,lun1.size=1K", "'lun1.size' must be at least")]
    [InlineData("vendor=NineChars", "'vendor' must be at most 8")]
    [InlineData("product=Dïsk", "printable ASCII")]
    public void A_wrong_setting_is_named(string spec, string message) =>
        Assert.Contains(message, Assert.Throws<SettingsException>(() => Rig.Driver(spec)).Message, StringComparison.Ordinal);

    [Fact]
    public void Sixteen_drives_are_the_most()
    {
        Assert.Equal(16, Rig.Driver(string.Join(',', Enumerable.Range(0, 16).Select(lun => $"Lun{lun}.Size=1M"))).Units.Count);
        Assert.Throws<SettingsException>(() => new MassStorageDriver(new MassStorageOptions { Units = [.. Enumerable.Repeat(new LogicalUnitOptions(), 17)] }));
    }

    [Fact]
    public void A_store_must_suit_its_drive() => Assert.Equal(
        "LUN 0: 'store' must have blocks of 2048 bytes in a CD-ROM drive, not 512.",
        Assert.Throws<SettingsException>(() => new MassStorageDriver(new LogicalUnitOptions { CdRom = true, Store = new MemoryBlockStore(4096) })).Message);
}
