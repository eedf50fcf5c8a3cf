using System.Net;
using Microsoft.Extensions.Logging;

namespace Usbp.Hosting.Tests;

public sealed class UnloadTests : ManagedDeviceTest
{
    private static readonly byte[] Data = [.. Enumerable.Range(0, 1024).Select(i => (byte)(i * 3))];

    [Theory]
    [InlineData("Mass", """{ "size": "1M" }""", true)]
    [InlineData("Mass", """{ "size": "1M", "image": "disk.img" }""", true)]
    [InlineData("Cdcef", "{}", true)]
    [InlineData("Cdcef", """{ "mode": "ncm" }""", true)]
    [InlineData("Upftdi", """{ "port": "loopback" }""", true)]
    [InlineData("Acm", """{ "port": "loopback" }""", true)]
    [InlineData("Dfu", """{ "image": "firmware.bin" }""", false)]
    [InlineData("Hid", """{ "input": "keys.txt", "delay": 0 }""", false)]
    [InlineData("Zero", """{ "mode": "loopback" }""", false)]
    public async Task A_built_in_that_carried_traffic_is_collected_after_a_reload_and_after_its_removal(string plugin, string settings, bool handsOver)
    {
        Drop("keys.txt", "a");
        Drop(plugin + ".json", settings);
        var file = Drop(plugin + ".dll", BuiltIn(plugin));
        await StartAsync();
        await Host.EnumerateAsync();
        var traffic = await OpenAsync(plugin);
        await traffic();
        var first = ContextOf(file);

        File.SetLastWriteTimeUtc(file, DateTime.UtcNow.AddSeconds(1));
        await Manager.RescanAsync();
        Assert.Equal((handsOver, ""), (Host.IsConnected, Problems));
        if (!handsOver)
        {
            await Host.EnumerateAsync();
            traffic = await OpenAsync(plugin);
        }

        // Before any new traffic could overwrite what still refers to the old code.
        await CollectedAsync(first);
        await traffic();

        var second = ContextOf(file);
        File.Delete(file);
        await Manager.RescanAsync();
        await CollectedAsync(second);
    }

    [Theory]
    [InlineData("construct")]
    [InlineData("start")]
    public async Task A_plugin_that_failed_is_collected(string fault)
    {
        Drop("probe.json", """{ "tag": "one" }""");
        var file = Drop("probe.dll", Emit.Plugin("probe"));
        await StartAsync();
        await Host.EnumerateAsync();
        var good = ContextOf(file);

        Drop("probe.dll", Emit.Plugin("probe", fault));
        await Manager.RescanAsync();

        Assert.NotEmpty(Problems);
        await CollectedAsync(Assert.Single(Journal.Contexts, context => context.Version == fault).Reference);
        Assert.True(good.IsAlive);
    }

    [Fact]
    public async Task A_logger_for_one_of_its_own_types_does_not_keep_a_plugin()
    {
        var file = Drop("probe.dll", Emit.PluginImporting("probe", own => typeof(ILogger<>).MakeGenericType(own)));
        await StartAsync();
        Assert.Equal("probe", Names);
        var context = ContextOf(file);

        File.Delete(file);
        await CollectedAsync(context);
    }

    [Fact]
    public async Task Built_ins_are_collected_with_their_catalog()
    {
        var file = Temp["Usbp.Plugins.Zero.dll"];
        await File.WriteAllBytesAsync(file, BuiltIn("Zero"));
        var catalog = new PluginCatalog().AddBuiltIns(Temp.Path);
        await using var manager = new DeviceManager(new UsbDevice(new InMemoryController()), catalog);
        await manager.StartAsync(new() { Drivers = Specs("zero") });
        var context = ContextOf(file);

        catalog.Dispose();
        await manager.DisposeAsync();

        await CollectedAsync(context);
    }

    [Fact]
    public async Task A_plugin_that_would_not_unload_is_named_for_as_long_as_it_stays()
    {
        Catalog.Unloads.Interval = TimeSpan.FromMilliseconds(10);
        var file = Drop("probe.dll", Emit.Plugin("probe", "leak"));
        await StartAsync();
        var context = ContextOf(file);

        File.Delete(file);
        await Log.WaitForAsync("would not unload");
        Assert.Equal([$"probe ({file})"], Manager.GetPluginStatus().NotUnloaded);

        Journal.Kept.Clear();
        await CollectedAsync(context);
        Assert.Empty(Manager.GetPluginStatus().NotUnloaded);
    }

    [Fact]
    public async Task A_removed_plugin_goes_with_no_collection_by_the_application()
    {
        Catalog.Unloads.Interval = TimeSpan.FromMilliseconds(200);
        var file = Drop("probe.dll", Emit.Plugin("probe"));
        await StartAsync();
        var context = ContextOf(file);

        File.Delete(file);

        await Wait.UntilAsync(() => !context.IsAlive);
    }

    private static async Task EchoAsync(Stream line)
    {
        await line.WriteAsync(Data);
        var echo = new byte[Data.Length];
        await line.ReadExactlyAsync(echo);
        Assert.Equal(Data, echo);
    }

    /// <summary>Opens the host's side, and returns a round of traffic.</summary>
    private async Task<Func<Task>> OpenAsync(string plugin)
    {
        switch (plugin)
        {
            case "Mass":
                var disk = new MassStorageClient(Host);
                await disk.TestUnitReadyAsync();
                await disk.ReadCapacityAsync();
                return async () =>
                {
                    await disk.WriteAsync(8, Data);
                    await disk.FlushAsync();
                    Assert.Equal(Data, await disk.ReadAsync(8, 2));
                };
            case "Cdcef":
                var network = await EthernetClient.OpenAsync(Host);
                await network.RequestLeaseAsync();
                return () => network.PingAsync(IPAddress.Parse("192.168.7.2"));
            case "Upftdi" or "Acm":
                Stream line = plugin == "Acm" ? await AcmClient.OpenAsync(Host) : await FtdiClient.OpenAsync(Host);
                return () => EchoAsync(line);
            case "Dfu":
                return async () =>
                {
                    await new DfuClient(Host).DownloadAsync(Data);
                    Assert.Equal(Data, await File.ReadAllBytesAsync(At("firmware.bin")));
                };
            case "Hid":
                return async () => Assert.Equal(8, (await new HidClient(Host).ReadReportAsync()).Length);
            default:
                return async () => Assert.Equal(Data[..100], await new ZeroClient(Host).EchoAsync(Data.AsMemory(..100)));
        }
    }
}
