using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.Loader;

namespace Usbp.Serial.Tests;

/// <summary>These watch the whole process, so no other test runs beside them.</summary>
[CollectionDefinition(nameof(ResourceTests), DisableParallelization = true)]
[Collection(nameof(ResourceTests))]
public sealed class ResourceTests
{
    [Theory]
    [InlineData("ftdi")]
    [InlineData("acm")]
    public async Task Steady_traffic_allocates_nothing(string kind)
    {
        const int Echoes = 5000;
        await using var test = await TestDevice.StartAsync(Lines.Driver(kind, new() { Port = "loopback" }));
        await using var client = await Lines.OpenAsync(kind, test.Host);

        // The count includes the test runner's threads, so the quietest round is taken.
        var allocated = long.MaxValue;
        for (var round = 0; round < 10 && allocated >= Echoes; round++)
        {
            allocated = await Task.Run(EchoAsync).SoonAsync();
        }

        // The smallest object has 24 bytes, and each echo is at least eight transfers.
        Assert.InRange(allocated / (double)Echoes, 0, 1);

        async Task<long> EchoAsync()
        {
            var block = new byte[3000];
            var before = GC.GetTotalAllocatedBytes(precise: true);
            for (var echo = 0; echo < Echoes; echo++)
            {
                await client.WriteAsync(block);
                for (var left = block.Length; left > 0;)
                {
                    left -= await client.ReadAsync(block);
                }
            }

            return GC.GetTotalAllocatedBytes(precise: true) - before;
        }
    }

    [LinuxFact]
    public async Task A_pty_that_nobody_has_open_sleeps()
    {
        using var pty = PtyLine.Open();
        await using (var terminal = Lines.OpenTerminal(pty.Path))
        {
            await Lines.AssertCarriesAsync(terminal, pty, [1]);
        }

        _ = pty.WriteAsync(new byte[1_000_000]).AsTask();

        // A thread that spins is never seen asleep, and one that polls keeps switching.
        var (last, unchanged) = ("", 0);
        await Wait.UntilAsync(() =>
        {
            var now = string.Concat(TerminalThreads()
                .SelectMany(status => status.Where(row => row.StartsWith("State", StringComparison.Ordinal) || row.Contains("ctxt"))));
            (last, unchanged) = (now, now == last && now.Contains("sleeping") ? unchanged + 1 : 0);
            return unchanged == 20;
        });
        await pty.DisposeAsync();
        await Wait.UntilAsync(() => TerminalThreads().Count == 0);
    }

    [Theory]
    [InlineData("ftdi", true)]
    [InlineData("acm", true)]
    [InlineData("ftdi", false)]
    [InlineData("acm", false)]
    public async Task A_replaced_plugin_unloads_and_hands_over_only_if_the_line_model_is_shared(string kind, bool shared)
    {
        await using var test = await TestDevice.StartAsync();
        var first = await LoadAndUseAsync(test, kind, shared);

        await LoadAndUseAsync(test, kind, shared);

        Assert.Equal(shared ? 1 : 2, test.Device.GetStatus().Connects);
        await Wait.UntilAsync(() =>
        {
            GC.Collect();
            GC.WaitForPendingFinalizers();
            return !first.IsAlive;
        });
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static async Task<WeakReference> LoadAndUseAsync(TestDevice test, string kind, bool shared)
    {
        var context = new AssemblyLoadContext(kind, isCollectible: true);
        if (!shared)
        {
            context.LoadFromAssemblyPath(typeof(SerialLine).Assembly.Location);
        }

        var type = kind == "ftdi" ? typeof(FtdiDriver) : typeof(AcmDriver);
        var constructor = context.LoadFromAssemblyPath(type.Assembly.Location).GetType(type.FullName).GetConstructor([typeof(DriverSettings)]);
        var driver = (InterfaceDriver)constructor.Invoke(BindingFlags.DoNotWrapExceptions, null, [Lines.Settings("loopback")], null);
        await test.ChangeAsync(change =>
        {
            if (change.Drivers.Count == 0)
            {
                change.Add(driver, "port");
            }
            else
            {
                change.Replace("port", driver);
            }
        });
        await using var client = await Lines.OpenAsync(kind, test.Host);
        await Lines.AssertCarriesAsync(client, client, Lines.Noise(100_000));
        context.Unload();
        return new WeakReference(context);
    }

    private static List<string[]> TerminalThreads()
    {
        try
        {
            return [.. Directory.GetDirectories("/proc/self/task").Select(task => File.ReadAllLines($"{task}/status"))
                .Where(status => status[0].EndsWith("Usbp terminal", StringComparison.Ordinal))];
        }
        catch (IOException)
        {
            // A thread ended while the list was read.
            return TerminalThreads();
        }
    }
}
