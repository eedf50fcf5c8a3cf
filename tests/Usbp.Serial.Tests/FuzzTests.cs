namespace Usbp.Serial.Tests;

public sealed class FuzzTests
{
    [Fact]
    public Task The_ftdi_driver_works_after_any_sequence() => CheckAsync("ftdi", [.. FtdiFuzzTarget.Seeds()]);

    [Fact]
    public Task The_acm_driver_works_after_any_sequence() => CheckAsync("acm", [.. AcmFuzzTarget.Seeds()]);

    /// <summary>Runs the seeds, then their operations shuffled together with some bytes changed.</summary>
    private static async Task CheckAsync(string kind, byte[][] seeds)
    {
        var random = new Random(232);
        var operations = seeds.SelectMany(seed => seed.Skip(1).Chunk(6)).ToArray();
        var mixed = Enumerable.Range(0, 80).Select(_ =>
            random.GetItems(operations, 30).SelectMany(step => step)
                .Select(part => random.Next(10) == 0 ? (byte)random.Next() : part).Prepend((byte)random.Next()).ToArray());
        foreach (var input in seeds.Concat(mixed))
        {
            var failure = await Record.ExceptionAsync(() => Task.Run(() => SerialFuzz.RunAsync(kind, input)));
            Assert.True(failure is null, $"{Convert.ToHexString(input)}: {failure}");
        }
    }
}
