using System.Composition;

namespace Usbp.Engine;

/// <summary>
/// MEF's first composition in a process takes about 0.1 s, nearly all of it in compiling MEF itself. This has another core do that
/// while the first plugin is being loaded. An application can begin earlier than the first catalog does.
/// </summary>
internal static class MefWarmUp
{
    private const string Name = "warm-up";

    private static int begun;

    public static void Begin()
    {
        if (Environment.ProcessorCount > 1 && Interlocked.Exchange(ref begun, 1) == 0)
        {
            _ = Task.Run(Compose);
        }
    }

    private static void Compose()
    {
        using var catalog = new PluginCatalog();
        using var container = new PluginContainer([typeof(Sample)], catalog);
        container.Construct(Name, new DriverScope(new DriverSettings([]), Name));
    }

    [ExportInterfaceDriver(Name)]
    private sealed class Sample : InterfaceDriver
    {
        [ImportingConstructor]
        public Sample(DriverSettings settings) => ArgumentNullException.ThrowIfNull(settings);

        public override void Describe(DriverBuilder driver) => throw new NotSupportedException("This driver never joins a device.");
    }
}
