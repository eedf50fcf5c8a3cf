namespace Usbp.Userland.Tests;

public sealed class FuzzTests
{
    [Fact]
    public void The_device_survives_spliced_and_mutated_conversations()
    {
        var seeds = UserlandFuzzTarget.Seeds().ToList();
        seeds.ForEach(UserlandFuzzTarget.Run);
        var random = new Random(20);
        for (var round = 0; round < 100; round++)
        {
            var input = Enumerable.Range(0, random.Next(1, 5)).SelectMany(_ => seeds[random.Next(seeds.Count)]).ToArray();
            for (var changes = random.Next(4); changes > 0; changes--)
            {
                input[random.Next(input.Length)] = (byte)random.Next(random.Next(2) == 0 ? 16 : 256);
            }

            var failure = Record.Exception(() => UserlandFuzzTarget.Run(input));
            Assert.True(failure is null, $"{Convert.ToHexString(input)}: {failure}");
        }
    }
}
