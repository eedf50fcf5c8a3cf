using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Usbp.Plugins.Cdcef;

namespace Usbp.Hosting.Tests;

public sealed class AddUsbpTests
{
    private readonly HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(null);
    private readonly Journal journal = new();
    private readonly LogLines log = new();

    public AddUsbpTests() => builder.Services.AddSingleton(journal).AddSingleton<ILoggerFactory>(log);

    [Fact]
    public async Task A_composite_device_runs_with_the_host_and_flushes_when_it_stops()
    {
        using var temp = new TempFolder();
        var controller = new InMemoryController();
        builder.Services.AddUsbp(usbp => usbp
            .UseController(controller)
            .UseIdentity(new DeviceIdentity { VendorId = 0x1209, ProductId = 0x0002, Product = "Logger" })
            .Add($"mass:image={temp["disk.img"]},size=1M")
            .Add(new EthernetDriver(), "net")
            .Add<Injected>(priority: -1)
            .UsePluginFolder(temp.Path));
        using var app = builder.Build();
        await app.StartAsync();

        await using var host = new UsbHost(controller);
        Assert.Equal("Logger", (await host.EnumerateAsync()).Identity.Product);
        Assert.Equal(["net", "mass", "injected"], app.Services.GetRequiredService<UsbDevice>().Plan.Selected.Select(driver => driver.Name));
        var disk = new MassStorageClient(host);
        await disk.TestUnitReadyAsync();
        await disk.ReadCapacityAsync();
        await disk.WriteAsync(100, Enumerable.Repeat((byte)7, 512).ToArray());
        await File.WriteAllBytesAsync(temp["probe.dll"], Emit.Plugin("probe"));
        await log.WaitForAsync("with probe, net, mass, injected");

        await app.StopAsync();
        Assert.False(host.IsConnected);
        Assert.Equal(7, (await File.ReadAllBytesAsync(temp["disk.img"]))[100 * 512]);
        Assert.Equal(["stopped injected", "disposed injected"], journal.Lines.Where(line => line.EndsWith("injected", StringComparison.Ordinal)).Skip(1));
    }

    [Fact]
    public async Task Personalities_take_drivers_in_code_and_leave_the_applications_own_undisposed()
    {
        var own = new ProbeDriver(new([]), journal, "own");
        builder.Services.AddSingleton<Injected>().AddUsbp(usbp => usbp
            .UseController(new InMemoryController())
            .AddPersonality("a", personality => personality.Add(own).Add<Injected>())
            .AddPersonality("b", personality => personality.Add(own).Add(_ => new ProbeDriver(new([]), journal, "made"), "b").UseIdentity(new() { Product = "B" }))
            .StartAs("a"));
        using var app = builder.Build();
        await app.StartAsync();
        var manager = app.Services.GetRequiredService<DeviceManager>();

        Assert.Equal("B", (await manager.SwitchAsync("b")).Identity.Product);
        Assert.Equal(["injected", "probe"], (await manager.SwitchAsync("a")).Selected.Select(driver => driver.Name));
        await app.StopAsync();

        Assert.Equal(["disposed made"], journal.Lines.Where(line => line.StartsWith("disposed", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task Several_devices_are_keyed_by_name_and_share_their_plugins()
    {
        builder.Services
            .AddUsbp("disk", usbp => usbp.UseController(_ => new InMemoryController()).Add("mass:size=1M"))
            .AddUsbp("other", usbp => usbp.UseController(_ => new InMemoryController()).Add("zero").AddPluginAssembly(typeof(AddUsbpTests).Assembly));
        Assert.Throws<InvalidOperationException>(() => builder.Services.AddUsbp("disk", usbp => usbp.UseController(new InMemoryController())));
        builder.Services.AddScoped<PluginCatalogTests.Session>();
        using var app = builder.Build();
        await app.StartAsync();

        await app.Services.GetRequiredKeyedService<DeviceManager>("disk").AddAsync([new DriverSpec("importer")]);

        Assert.Equal(["importer", "mass"], app.Services.GetRequiredKeyedService<UsbDevice>("disk").Plan.Selected.Select(driver => driver.Name));
        Assert.Equal("zero", Assert.Single(app.Services.GetRequiredKeyedService<UsbDevice>("other").Plan.Selected).Name);
        Assert.Equal("other", app.Services.GetRequiredKeyedService<UsbDevice>("other").Name);
    }

    [Fact]
    public void A_device_with_no_controller_is_refused_at_once() =>
        Assert.Contains("UseController", Assert.Throws<InvalidOperationException>(() => builder.Services.AddUsbp(usbp => usbp.Add("mass"))).Message, StringComparison.Ordinal);

    [Fact]
    public async Task A_wrong_spec_stops_the_host_with_the_devices_name()
    {
        using var app = Build("disk", new InMemoryController(), "mass:sise=1M");

        Assert.StartsWith("disk: mass has no setting 'sise'", (await Assert.ThrowsAsync<SettingsException>(() => app.StartAsync())).Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_busy_port_stops_the_host_before_an_image_is_made()
    {
        using var temp = new TempFolder();
        using var taken = new TcpListener(IPAddress.Loopback, 0);
        taken.Start();
        using var app = Build("disk", new UsbIpController(new() { Listen = (IPEndPoint)taken.LocalEndpoint }), $"mass:image={temp["a.img"]},size=1M");

        await Assert.ThrowsAsync<ResourceBusyException>(() => app.StartAsync());

        Assert.Empty(Directory.GetFiles(temp.Path));
    }

    private IHost Build(string name, UsbController controller, string spec)
    {
        builder.Services.AddUsbp(name, usbp => usbp.UseController(controller).Add(spec));
        return builder.Build();
    }

    public sealed class Injected(Journal journal) : ProbeDriver(new([]), journal, "injected");
}
