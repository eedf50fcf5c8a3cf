using BenchmarkDotNet.Attributes;
using Usbp.Controllers;
using Usbp.Engine;

namespace Usbp.Benchmarks;

/// <summary>Selecting, solving and building descriptors for drivers with random demands, of which many cannot be met.</summary>
public class SolverBenchmarks
{
    private ControllerCapabilities table = null!;
    private List<Candidate> candidates = [];

    public static IEnumerable<string> Tables => ControllerProfiles.All.Select(profile => profile.Name);

    [ParamsSource(nameof(Tables))]
    public string Table { get; set; } = "";

    [Params(15, 150)]
    public int Drivers { get; set; }

    [GlobalSetup]
    public void Describe()
    {
        var random = new Random(7);
        table = ControllerProfiles.Load(Table);
        candidates = [.. Enumerable.Range(0, Drivers).Select(i => new Candidate($"driver-{i}", "driver", Demand(random)))];
    }

    [Benchmark]
    public DevicePlan Solve() => Composer.Compose(candidates, table, new()).Plan;

    private DriverDescription Demand(Random random)
    {
        var (driver, interval) = (new DriverBuilder(table), TimeSpan.FromMilliseconds(1));
        var setting = driver.AddInterface(UsbClass.Vendor);
        for (var count = random.Next(1, 5); count > 0; count--)
        {
            var size = 8 << random.Next(8);
            _ = random.Next(8) switch
            {
                0 or 1 => setting.AddBulkIn(),
                2 or 3 => setting.AddBulkOut(),
                4 => setting.AddInterruptIn(size, interval),
                5 => setting.AddInterruptOut(size, interval),
                6 => setting.AddIsochronousIn(size, interval),
                _ => (UsbEndpoint)setting.AddIsochronousOut(size, interval),
            };
        }

        return driver.Description;
    }
}
