namespace Usbp.Plugins.Dfu.Tests;

public sealed class PropertyTests
{
    [Fact]
    public void The_firmware_is_whole_and_the_device_works_after_whatever_a_host_does()
    {
        var random = new Random(1);
        var inputs = Enumerable.Range(0, 100).Select(_ => random.GetItems<byte>([.. Enumerable.Range(0, 256).Select(value => (byte)value)], random.Next(200)));

        Assert.All(DfuFuzzTarget.Seeds().Concat(inputs), DfuFuzzTarget.Run);
    }
}
