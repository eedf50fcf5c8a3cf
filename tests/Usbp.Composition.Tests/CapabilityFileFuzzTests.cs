namespace Usbp.Composition.Tests;

public sealed class CapabilityFileFuzzTests
{
    [Fact]
    public void Damaged_capability_files_are_refused_or_compose_into_a_valid_device()
    {
        var random = new Random(1);
        var loaded = 0;
        foreach (var seed in CapabilityFileFuzzTarget.Seeds())
        {
            Assert.True(CapabilityFileFuzzTarget.Loads(seed));
            for (var round = 0; round < 300; round++)
            {
                loaded += CapabilityFileFuzzTarget.Loads(Damage(seed, random)) ? 1 : 0;
            }
        }

        Assert.InRange(loaded, 100, 1400);
    }

    /// <summary>Half of the cases change only digits, so that they get past the parser and reach the solver.</summary>
    private static byte[] Damage(byte[] seed, Random random)
    {
        var input = seed.ToList();
        var at = random.Next(input.Count);
        switch (random.Next(6))
        {
            case 0:
                input[at] = (byte)random.Next(256);
                break;
            case 1:
                input.RemoveRange(at, random.Next(Math.Min(40, input.Count - at) + 1));
                break;
            case 2:
                input.InsertRange(at, seed.Skip(random.Next(seed.Length)).Take(random.Next(40)));
                break;
            default:
                return [.. seed.Select(value => char.IsAsciiDigit((char)value) && random.Next(20) == 0 ? (byte)random.Next('0', '9' + 1) : value)];
        }

        return [.. input];
    }
}
