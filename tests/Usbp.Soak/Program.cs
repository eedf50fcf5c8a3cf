using System.CommandLine;
using System.Diagnostics;
using Usbp.Soak;

Dictionary<string, Func<Run, Task>> parts = new()
{
    ["transforms"] = Transforms.RunAsync,
    ["reloads"] = Reloads.RunAsync,
    ["disk-kills"] = DiskKills.RunAsync,
    ["firmware-kills"] = FirmwareKills.RunAsync,
    ["clients"] = BrokenClients.RunAsync,
};

var size = new Option<int>("--size") { Description = "Percent of the full run.", DefaultValueFactory = _ => 100 };
var seed = new Option<int>("--seed") { Description = "Decides the changes, the data and the moments of the kills.", DefaultValueFactory = _ => 1 };
var chosen = new Argument<string[]>("part") { Description = "The parts to run, side by side.", DefaultValueFactory = _ => [.. parts.Keys] };
chosen.AcceptOnlyFromAmong([.. parts.Keys]);
size.Validators.Add(result =>
{
    if (result.Tokens is [var token] && int.TryParse(token.Value, out var percent) && percent is < 1 or > 10_000)
    {
        result.AddError("--size must be from 1 to 10000.");
    }
});

RootCommand command = new("Runs the real usbp for a long time, and checks that nothing is lost or leaked.") { size, seed, chosen };
command.SetAction(async given =>
{
    if (!OperatingSystem.IsLinux())
    {
        Console.Error.WriteLine("The soak reads /proc, so it needs Linux.");
        return 2;
    }

    var passed = await Task.WhenAll(given.GetValue(chosen).Distinct().Select(name => RunAsync(name, given.GetValue(size), given.GetValue(seed))));
    Console.WriteLine($"{passed.Count(each => each)} passed, {passed.Count(each => !each)} failed");
    return passed.All(each => each) ? 0 : 1;
});
return await command.Parse(args).InvokeAsync(new() { ProcessTerminationTimeout = null });

async Task<bool> RunAsync(string name, int percent, int randomSeed)
{
    using var run = new Run(name, percent, randomSeed);
    var clock = Stopwatch.StartNew();
    using var progress = new Timer(_ => run.Say($"at {run.Step}"), null, TimeSpan.FromMinutes(1), TimeSpan.FromMinutes(1));
    try
    {
        await Task.Run(() => parts[name](run));
        run.Say($"passed in {clock.Elapsed.TotalSeconds:0} s");
        return true;
    }
    catch (Exception failure)
    {
        run.Say($"FAILED at {run.Step}, with --seed {randomSeed}: {failure}\nThe end of usbp's log:\n{run.LogTail}");
        return false;
    }
}
