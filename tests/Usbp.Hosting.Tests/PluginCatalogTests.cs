using System.Composition;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Usbp.Plugins.Mass;

namespace Usbp.Hosting.Tests;

public sealed class PluginCatalogTests : ManagedDeviceTest
{
    [Fact]
    public void Every_built_in_is_listed_with_its_settings_and_can_be_made()
    {
        var plugins = Catalog.List();

        Assert.Equal(["acm", "cdcef", "dfu", "hid", "mass", "upftdi", "zero"], plugins.Select(plugin => plugin.Name));
        Assert.Contains(plugins[4].Settings, setting => setting.Name == "image");
        Assert.All(plugins, plugin => Assert.True(Catalog.Create(new DriverSpec(plugin.Name.ToUpperInvariant())).Driver.GetType().IsCollectible));
    }

    [Fact]
    public void Only_the_file_that_is_needed_is_read_and_a_broken_one_is_named_when_it_may_be()
    {
        Drop("Usbp.Plugins.Mass.dll", BuiltIn("Mass"));
        Drop("Usbp.Plugins.Aaa.dll", "broken");
        Drop("Usbp.Plugins.Other.dll", Emit.Plugin("probe"));
        using var catalog = new PluginCatalog().AddBuiltIns(Folder);

        catalog.Create(new DriverSpec("mass"));
        Assert.Empty(catalog.Problems);

        Assert.NotNull(catalog.Find("probe"));
        Assert.Contains("Usbp.Plugins.Aaa.dll: It cannot be loaded", Assert.Throws<SettingsException>(() => catalog.Create(new DriverSpec("aaa"))).Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("mas", "There is no plugin 'mas'. Did you mean 'mass'?")]
    [InlineData("mass:imgae=a", "mass has no setting 'imgae'. Did you mean 'image'?")]
    [InlineData("mass:lun12.sise=1M", "mass has no setting 'lun12.sise'. Did you mean 'lun12.size'?")]
    [InlineData("mass:lun#.size=1M", "mass has no setting 'lun#.size'.")]
    [InlineData("mass:nmae=a", "mass has no setting 'nmae'. Did you mean 'name'?")]
    [InlineData("mass:size=big", "mass: 'size' must be")]
    public void A_mistake_is_named(string spec, string expected) =>
        Assert.StartsWith(expected, Assert.Throws<SettingsException>(() => Catalog.Create(DriverSpec.Parse(spec))).Message, StringComparison.Ordinal);

    [Fact]
    public void A_referenced_assembly_is_used_as_it_is()
    {
        Catalog.AddAssembly(typeof(MassStorageDriver).Assembly);

        Assert.IsType<MassStorageDriver>(Catalog.Create(new DriverSpec("mass")).Driver);
    }

    [Fact]
    public async Task Imports_come_from_the_plugin_and_the_application_and_end_with_the_driver()
    {
        await using var services = new ServiceCollection().AddSingleton(Journal).AddScoped<Session>().BuildServiceProvider(validateScopes: true);
        using var catalog = new PluginCatalog(services, Log).AddAssembly(typeof(Importer).Assembly);

        var entry = catalog.Create(DriverSpec.Parse("importer:name=x,priority=3"));
        var driver = Assert.IsType<Importer>(entry.Driver);
        Assert.Equal(("importer", "x", 3), (entry.Plugin, entry.Name, entry.Priority));
        Assert.Equal([Log, TimeProvider.System, Journal], [driver.Logger, driver.Time, (object)driver.Late.Value]);
        Assert.NotNull(driver.Typed);

        await entry.Released();
        await entry.Released();
        Assert.Equal(["driver", "part", "session"], Journal.Lines);
    }

    [Fact]
    public async Task A_service_from_an_assembly_that_the_plugin_carries_needs_that_assembly_shared()
    {
        var library = Emit.Library("v1");
        var service = Emit.Load(library).GetType("Library");
        Drop("probe/Helper.dll", library);
        Drop("probe/probe.dll", Emit.PluginImporting("probe", _ => service));
        using var catalog = new PluginCatalog(new ServiceCollection().AddSingleton(Journal).AddSingleton(service).BuildServiceProvider());

        var (_, problems) = await DryRun.PlanAsync(new(), new InMemoryController().Capabilities, catalog, Folder);
        Assert.Contains("to import Library, the application must share that assembly", Assert.Single(problems).Cause, StringComparison.Ordinal);

        var (plan, _) = await DryRun.PlanAsync(new(), new InMemoryController().Capabilities, catalog.Share(service.Assembly), Folder);
        Assert.Equal("probe", Assert.Single(plan.Selected).Name);
    }

    [Fact]
    public async Task A_plan_and_a_listing_read_the_folder_and_leave_nothing_behind()
    {
        Drop("a.dll", Emit.Plugin("probe"));
        Drop("b.dll", Emit.Plugin("zero"));
        Drop("bad.dll", Emit.Plugin("bad", "construct"));
        var definition = new DeviceDefinition { Drivers = Specs($"mass:image={Temp["a.img"]},size=1M", "zero:tag=mine") };

        var (plan, problems) = await DryRun.PlanAsync(definition, new InMemoryController().Capabilities, Catalog, Folder);
        var (plugins, _) = await DryRun.ListPluginsAsync(Catalog, Folder);

        Assert.Equal(["probe", "zero", "mass"], plan.Selected.Select(driver => driver.Name));
        Assert.Equal(At("bad.dll"), Assert.Single(problems).File);
        Assert.Equal([At("bad.dll"), At("a.dll"), At("b.dll")], plugins.Where(plugin => plugin.IsDropped).Select(plugin => plugin.File));
        Assert.Equal(3, Directory.GetFiles(Temp.Path, "*", SearchOption.AllDirectories).Length);
        Assert.Equal(Journal.Lines.Count(line => line.StartsWith("made v1", StringComparison.Ordinal)), Journal.Lines.Count(line => line.StartsWith("disposed", StringComparison.Ordinal)));
    }

    public sealed class Session(Journal journal) : IDisposable
    {
        public void Dispose() => journal.Lines.Enqueue("session");
    }

    [Export]
    [method: ImportingConstructor]
    public sealed class Part(Journal journal) : IDisposable
    {
        public void Dispose() => journal.Lines.Enqueue("part");
    }

    [ExportInterfaceDriver("importer")]
    [method: ImportingConstructor]
    public sealed class Importer(Part part, Session session, ILogger logger, ILogger<Importer> typed, TimeProvider time, Lazy<Journal> late) : InterfaceDriver, IAsyncDisposable
    {
        public (Part, Session) Owned => (part, session);

        public ILogger Logger => logger;

        public ILogger Typed => typed;

        public TimeProvider Time => time;

        public Lazy<Journal> Late => late;

        public override void Describe(DriverBuilder driver) => driver.AddInterface(UsbClass.Vendor);

        public ValueTask DisposeAsync()
        {
            late.Value.Lines.Enqueue("driver");
            return default;
        }
    }
}
