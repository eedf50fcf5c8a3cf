namespace Usbp.Engine.Tests;

public class SetupPropertyTests
{
    [Fact]
    public void The_device_works_again_after_any_requests_resets_and_changes()
    {
        var random = new Random(9);
        byte[] types = [0x00, 0x01, 0x02, 0x80, 0x81, 0x82, 0x21, 0x40, 0x41, 0xC0, 0xC1, 0xA2];
        byte[] small = [0, 0, 0, 1, 1, 2, 3, 0x81, 0x82];
        var generated = Enumerable.Range(0, 120).Select(_ => Enumerable.Range(0, random.Next(1, 60)).SelectMany(_ => (byte[])
        [
            (byte)random.Next(16), Pick(types), (byte)random.Next(13), Pick(small), Pick(small), Pick(small), 0, Pick([0, 0, 1, 2, 64, 255]), Pick([0, 0, 0, 1]),
        ]).ToArray());

        Assert.All(SetupFuzzTarget.Seeds().Concat(generated), SetupFuzzTarget.Run);

        byte Pick(byte[] likely) => random.Next(12) == 0 ? (byte)random.Next(256) : likely[random.Next(likely.Length)];
    }
}
