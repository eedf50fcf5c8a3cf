namespace Usbp.Plugins.Zero.Tests;

public sealed class PropertyTests
{
    [Fact]
    public void The_device_works_after_whatever_a_host_does()
    {
        var random = new Random(1);
        var inputs = Enumerable.Range(0, 100).Select(_ => random.GetItems<byte>([.. Enumerable.Range(0, 256).Select(value => (byte)value)], random.Next(80)));

        Assert.All(ZeroFuzzTarget.Seeds().Concat(inputs), ZeroFuzzTarget.Run);
    }
}
