namespace Usbp.Soak;

/// <summary>
/// Samples a process through a run, and decides whether it was flat. The first quarter is left out, since code is being compiled
/// and pools are filling. The median of the last quarter may exceed that of the second only by an allowance.
/// </summary>
internal sealed class Trend(Run run, UsbpProcess usbp, int steps)
{
    private const int Samples = 40;

    /// <summary>A shorter run is all warm-up.</summary>
    private const int FewestSteps = 1000;

    private static readonly (string Name, Func<Sample, long> Read, long Allowance)[] Measures =
    [
        ("small objects, KiB", sample => sample.SmallObjects, 256),

        // The runtime's pool keeps a few large buffers for each thread, and lets them go after half a minute.
        ("large objects, KiB", sample => sample.LargeObjects, 4 << 10),
        ("resident, KiB", sample => sample.Resident, 8 << 10),
        ("handles", sample => sample.Handles, 4),
        ("threads", sample => sample.Threads, 4),
    ];

    private readonly List<Sample> samples = [];

    public bool IsDue(int step) => step % Math.Max(1, steps / Samples) == 0;

    public async Task SampleAsync() => samples.Add(await usbp.SampleAsync());

    public void AssertFlat()
    {
        List<string> grown = [];
        foreach (var (name, read, allowance) in Measures)
        {
            var medians = samples.Index().GroupBy(each => each.Index * 4 / samples.Count, each => read(each.Item))
                .Select(quarter => quarter.Order().ElementAt(quarter.Count() / 2)).ToList();
            run.Say($"{name,-18} by quarter: {string.Join(' ', medians.Select(median => $"{median,7}"))}");
            if (medians is [_, var early, _, var late] && late - early > allowance)
            {
                grown.Add($"{name} grew by {late - early}, and {allowance} is allowed");
            }
        }

        if (steps < FewestSteps)
        {
            run.Say($"growth is not judged in fewer than {FewestSteps} steps");
            return;
        }

        Assert.True(grown.Count == 0, string.Join("; ", grown));
    }
}
