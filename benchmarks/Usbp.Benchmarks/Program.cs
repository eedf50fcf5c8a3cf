using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Diagnosers;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Usbp.Benchmarks;

var named = args.TakeWhile(word => !word.StartsWith('-')).ToList();
var groups = new Dictionary<string, Func<Task>>
{
    ["usbip"] = UsbIpComparison.RunAsync,
    ["process"] = ProcessCosts.RunAsync,
    ["devices"] = ManyDevices.RunAsync,
    ["transform"] = Transforms.RunAsync,
    ["inprocess"] = () => Task.Run(() => RunBenchmarkDotNet(args[named.Count..])),
};
if (named.Except(groups.Keys).FirstOrDefault() is { } unknown)
{
    Console.Error.WriteLine($"There is no group called '{unknown}'. The groups are {string.Join(", ", groups.Keys)}.");
    return 2;
}

foreach (var (name, run) in groups.Where(group => named.Count == 0 || named.Contains(group.Key)))
{
    Console.WriteLine($"\n## {name}\n");
    await run();
}

return 0;

static void RunBenchmarkDotNet(string[] options)
{
    var job = Job.Default.WithToolchain(InProcessEmitToolchain.Instance)
        .WithIterationTime(Perfolizer.Horology.TimeInterval.FromMilliseconds(200)).WithWarmupCount(5).WithIterationCount(8);
    var config = DefaultConfig.Instance.AddJob(job).AddDiagnoser(new MemoryDiagnoser(new(displayGenColumns: false))).WithOption(ConfigOptions.JoinSummary, true);
    var summaries = BenchmarkSwitcher.FromAssembly(typeof(ManyDevices).Assembly).Run(options.Length > 0 ? options : ["--filter", "*"], config);
    if (summaries.Any(summary => summary.HasCriticalValidationErrors || summary.Reports.Any(report => !report.Success)))
    {
        throw new InvalidOperationException("A benchmark failed.");
    }
}
