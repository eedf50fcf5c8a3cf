using System.Security.Cryptography;
using SharpFuzz;
using Usbp.Fuzz;

// The half of tests/fuzz that runs inside .NET.
if (args is not [("seeds" or "fuzz" or "replay") and var verb, var name, var path])
{
    Console.Error.WriteLine("Run tests/fuzz, which calls this with: seeds TARGET FOLDER, fuzz TARGET FOLDER or replay TARGET FILE.");
    return 2;
}

if (Target.Find(name) is not { } target)
{
    Console.Error.WriteLine($"No test project that Usbp.Fuzz references has a class {name}FuzzTarget.");
    return 2;
}

return verb switch
{
    "seeds" => WriteSeeds(),
    "fuzz" => Fuzz(),
    _ => Replay(),
};

int WriteSeeds()
{
    foreach (var (index, seed) in target.Seeds.Index())
    {
        File.WriteAllBytes(Path.Combine(path, $"seed-{index}"), seed);
    }

    return 0;
}

// Each failure is kept with its exception, since one that depends on timing may not come again.
int Fuzz()
{
    byte[] input = [];
    AppDomain.CurrentDomain.UnhandledException += (_, unhandled) => Keep(unhandled.ExceptionObject);
    Fuzzer.OutOfProcess.Run(stream =>
    {
        using var copy = new MemoryStream();
        stream.CopyTo(copy);
        try
        {
            target.Run(input = copy.ToArray());
        }
        catch (Exception failure)
        {
            Keep(failure);
            throw;
        }
    });
    return 0;

    void Keep(object failure)
    {
        var file = Path.Combine(path, Convert.ToHexStringLower(SHA256.HashData(input), 0, 6));
        File.WriteAllBytes($"{file}.input", input);
        File.WriteAllText($"{file}.txt", $"{failure}\n");
    }
}

int Replay()
{
    try
    {
        target.Run(File.ReadAllBytes(path));
        Console.WriteLine("The input passes.");
        return 0;
    }
    catch (Exception failure)
    {
        Console.Error.WriteLine(failure);
        return 1;
    }
}
