namespace Usbp.Benchmarks;

internal static class Statistics
{
    public static double Median(this IEnumerable<double> samples) => samples.Quantile(0.5);

    public static double Quantile(this IEnumerable<double> samples, double fraction)
    {
        var sorted = samples.Order().ToList();
        return sorted[(int)Math.Round(fraction * (sorted.Count - 1))];
    }
}
