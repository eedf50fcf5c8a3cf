namespace Usbp.Plugins.Hid.Tests;

public sealed class PropertyTests
{
    [Fact]
    public void The_device_works_after_whatever_a_host_does()
    {
        var random = new Random(1);
        var inputs = Enumerable.Range(0, 150).Select(_ => random.GetItems<byte>([.. Enumerable.Range(0, 256).Select(value => (byte)value)], random.Next(150)));

        Assert.All(HidFuzzTarget.Seeds().Concat(inputs), HidFuzzTarget.Run);
    }

    [Fact]
    public void A_damaged_descriptor_is_refused_clearly_or_has_sound_reports()
    {
        var random = new Random(1);
        foreach (var seed in DescriptorFuzzTarget.Seeds())
        {
            for (var round = 0; round < 1000; round++)
            {
                var damaged = seed[..(round % 10 == 0 ? random.Next(1, seed.Length) : seed.Length)];
                damaged[random.Next(damaged.Length)] = (byte)random.Next(256);
                damaged[random.Next(damaged.Length)] ^= (byte)(1 << random.Next(8));
                DescriptorFuzzTarget.Run(damaged);
            }
        }
    }
}
