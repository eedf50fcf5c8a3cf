using System.Runtime.CompilerServices;
using System.Runtime.Loader;
using Microsoft.Extensions.DependencyInjection;

namespace Usbp.Hosting.Tests;

/// <summary>A managed device with the built-in plugins, a watched drop-in folder, and a host.</summary>
public abstract class ManagedDeviceTest : IAsyncLifetime
{
    protected ManagedDeviceTest()
    {
        Folder = Directory.CreateDirectory(Temp["plugins"]).FullName;
        Catalog = new PluginCatalog(new ServiceCollection().AddSingleton(Journal).AddLogging().BuildServiceProvider(), Log).AddBuiltIns();
    }

    protected TempFolder Temp { get; } = new();

    protected Journal Journal { get; } = new();

    protected LogLines Log { get; } = new();

    protected string Folder { get; }

    protected DeviceManager Manager { get; private set; }

    protected UsbHost Host { get; private set; }

    /// <summary>Highest priority first.</summary>
    protected string Names => string.Join(' ', Status.Drivers.Select(driver => driver.Name));

    protected DeviceStatus Status => Manager.Device.GetStatus();

    protected string Problems => string.Join('\n', Manager.GetPluginStatus().Problems);

    private protected PluginCatalog Catalog { get; }

    public Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        await StopAsync();
        Catalog.Dispose();
        Temp.Dispose();
    }

    protected static DriverSpec[] Specs(params string[] specs) => Array.ConvertAll(specs, spec => DriverSpec.Parse(spec));

    protected static byte[] BuiltIn(string name) => File.ReadAllBytes(Path.Join(AppContext.BaseDirectory, $"Usbp.Plugins.{name}.dll"));

    /// <summary>The context that was loaded from a file and has not been told to unload.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    protected static WeakReference ContextOf(string file) => new(AssemblyLoadContext.All.Single(context => context.Name == file), trackResurrection: true);

    protected static Task CollectedAsync(WeakReference context) => Wait.UntilAsync(() =>
    {
        GC.Collect();
        GC.WaitForPendingFinalizers();
        return !context.IsAlive;
    });

    protected Task StartAsync(params string[] specs) => StartAsync(new DeviceDefinition { Drivers = Specs(specs) });

    protected async Task StopAsync()
    {
        if (Manager is not null)
        {
            await Host.DisposeAsync();
            await Manager.DisposeAsync();
            Manager = null;
        }
    }

    protected string Property(string driver, string name) => Status.Drivers.FirstOrDefault(other => other.Name == driver)?.Properties.GetValueOrDefault(name);

    protected string Label(string driver) => Property(driver, "label");

    protected Task RunsAsync(string driver, string label) => Wait.UntilAsync(() => Label(driver) == label, $"{driver} is '{label}'");

    protected Task HasAsync(string names) => Wait.UntilAsync(() => Names == names, $"the drivers are '{names}'");

    protected Task ReportsAsync(string text) => Wait.UntilAsync(() => Problems.Contains(text, StringComparison.Ordinal), $"a problem has '{text}'");

    protected string At(string name) => Path.Join(Folder, name);

    /// <summary>Puts a whole file in the folder at once, as a careful operator does.</summary>
    protected string Drop(string name, byte[] content)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(At(name)));
        File.WriteAllBytes(Temp["staged"], content);
        File.Move(Temp["staged"], At(name), overwrite: true);
        return At(name);
    }

    protected string Drop(string name, string text) => Drop(name, System.Text.Encoding.UTF8.GetBytes(text));

    private protected Task StartAsync(DeviceDefinition definition)
    {
        var controller = new InMemoryController();
        Manager = new DeviceManager(new UsbDevice(controller, loggerFactory: Log), Catalog, Folder);
        Host = new UsbHost(controller);
        return Manager.StartAsync(definition);
    }
}
