using System.Runtime.InteropServices;
using System.Runtime.Versioning;

namespace Usbp.Hosting.Tests;

public sealed class BadPluginTests : ManagedDeviceTest
{
    private static readonly Version Contract = typeof(InterfaceDriver).Assembly.GetName().Version;

    [Theory]
    [InlineData("empty", "probe.dll is truncated")]
    [InlineData("half", "probe.dll is truncated")]
    [InlineData("text", "probe.dll is not a .NET assembly")]
    [InlineData("elf", "probe.dll is a native library")]
    [InlineData("native", "probe.dll is a native library")]
    [InlineData("unrelated", "probe.dll is not a Usbp plugin")]
    [InlineData("dependency", "It needs Helper 1.0.0.0, which is missing")]
    [InlineData("minor", "Update Usbp")]
    [InlineData("major", "Update Usbp")]
    [InlineData("name", "a plugin's name is letters")]
    [InlineData("twice", "but so is another class")]
    [InlineData("import", "probe: its imports cannot be served. No export was found for the contract 'HttpClient'.")]
    [InlineData("construct", "probe could not be constructed: InvalidOperationException: no luck")]
    [InlineData("start", "probe could not take over: no start")]
    public async Task A_bad_replacement_is_reported_once_while_the_last_good_one_runs(string kind, string cause)
    {
        Drop("probe.dll", Emit.Plugin("probe"));
        await StartAsync();
        await Host.EnumerateAsync();

        var file = Drop("probe.dll", Bad(kind));
        await Manager.RescanAsync();
        var made = Journal.Lines.Count;
        await Manager.RescanAsync();

        var problem = Assert.Single(Manager.GetPluginStatus().Problems);
        Assert.Equal(file, problem.File);
        Assert.Contains(cause, problem.Cause, StringComparison.Ordinal);
        Assert.Single(Log.Lines, line => line == $"Error: {problem}");
        Assert.Equal(("v1", true, made), (Label("probe"), Host.IsConnected, Journal.Lines.Count));

        Drop("probe.dll", Emit.Plugin("probe", "v2"));
        await Manager.RescanAsync();
        Assert.Equal(("v2", ""), (Label("probe"), Problems));
    }

    [Fact]
    public async Task Bad_files_at_the_start_keep_neither_the_device_nor_the_good_ones_from_running()
    {
        Drop("good.dll", Emit.Plugin("good"));
        Drop("mass.dll", Emit.Plugin("mass", "start"));
        Drop("text.dll", Bad("text"));
        Drop("notes.txt", "ignored");
        Drop(".good.dll.part.dll", "ignored");
        Drop("images/a.img", "ignored");

        await StartAsync("mass");

        Assert.Equal(("good mass", null), (Names, Label("mass")));
        Assert.Equal([At("mass.dll"), At("text.dll")], Manager.GetPluginStatus().Problems.Select(problem => problem.File).Order());
    }

    [Fact]
    public async Task A_start_that_needs_a_bad_file_says_why_it_was_not_loaded()
    {
        Drop("probe.dll", Bad("major"));
        Drop("other.dll", Emit.Plugin("other"));

        var failure = await Assert.ThrowsAsync<SettingsException>(() => StartAsync("probe"));

        Assert.Matches("no plugin 'probe'.*other.*probe.dll: It was built for Usbp.Abstractions", failure.Message);
    }

    [Fact]
    public async Task A_constructor_that_blocks_is_given_up_and_its_driver_disposed_if_it_ever_comes()
    {
        Drop("Usbp.Plugins.Probe.dll", Emit.Plugin("probe", "block"));
        using var catalog = new PluginCatalog(Catalog.Services) { ConstructionTime = TimeSpan.FromMilliseconds(50) }.AddBuiltIns(Folder);
        await using var manager = new DeviceManager(new UsbDevice(new InMemoryController()), catalog);
        await manager.StartAsync(new());

        var failure = await Assert.ThrowsAsync<UsbpException>(() => manager.AddAsync(Specs("probe")));
        Assert.Contains("its constructor did not return", failure.Message, StringComparison.Ordinal);

        Journal.Unblock.SetResult();
        await Wait.UntilAsync(() => Journal.Lines.Contains("disposed block"));
    }

    [Theory]
    [InlineData("")]
    [InlineData("probe")]
    [InlineData("probe/probe.dll")]
    [InlineData("probe/runtimes")]
    [InlineData("probe.json")]
    [UnsupportedOSPlatform("windows")]
    public async Task What_any_user_can_write_to_is_refused_until_that_is_mended(string name)
    {
        Drop("probe/probe.dll", Emit.Plugin("probe"));
        Drop("probe/runtimes/notes.txt", "");
        Drop("probe.json", "{}");
        await StartAsync();
        var mode = File.GetUnixFileMode(At(name));

        File.SetUnixFileMode(At(name), mode | UnixFileMode.OtherWrite);
        await ReportsAsync($"{At(name)}: any user can write to it");
        Drop("probe/Helper.dll", Emit.Library("unused"));
        await File.WriteAllBytesAsync(At("probe/probe.dll"), Emit.Plugin("probe", "v2"));
        await Manager.RescanAsync();
        Assert.Equal("v1", Label("probe"));

        File.SetUnixFileMode(At(name), mode);
        await RunsAsync("probe", "v2");
    }

    [Fact]
    [UnsupportedOSPlatform("windows")]
    public async Task A_folder_that_is_unsafe_or_missing_stops_the_start()
    {
        File.SetUnixFileMode(Folder, File.GetUnixFileMode(Folder) | UnixFileMode.OtherWrite | UnixFileMode.StickyBit);
        Assert.Contains("chmod o-w", (await Assert.ThrowsAsync<SettingsException>(() => StartAsync())).Message, StringComparison.Ordinal);

        Directory.Delete(Folder);
        Assert.Contains("no such folder", (await Assert.ThrowsAsync<SettingsException>(() => StartAsync())).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_plugin_cut_off_anywhere_is_seen_to_be_truncated()
    {
        var plugin = Emit.Plugin("probe");
        for (var length = 1; length < plugin.Length; length++)
        {
            var file = new AssemblyFile("probe.dll", plugin[..length], default);
            Assert.Contains("truncated", Assert.Throws<UsbpException>(() => file.Inspect()).Message, StringComparison.Ordinal);
        }
    }

    private static byte[] Bad(string kind) => kind switch
    {
        "empty" => [],
        "half" => Emit.Plugin("probe")[..1000],
        "text" => "<html>Not found</html>"u8.ToArray(),
        "elf" => [0x7F, .. "ELF"u8, .. new byte[60]],
        "native" => WithoutMetadata(Emit.Plugin("probe")),
        "unrelated" => Emit.Library("text"),
        "dependency" => Emit.PluginUsing("probe", Emit.Library("text")),
        "minor" => Emit.ForContract(Emit.Plugin("probe"), Contract.Major, Contract.Minor + 1),
        "major" => Emit.ForContract(Emit.Plugin("probe"), Contract.Major + 1, 0),
        "name" => Emit.Plugin("a:b"),
        "twice" => Emit.Plugin("probe,PROBE"),
        "import" => Emit.PluginImporting("probe", _ => typeof(HttpClient)),
        _ => Emit.Plugin("probe", kind),
    };

    /// <summary>Clears the directory entry that makes a PE32 file a .NET one (ECMA-335 II.25.2.3.3).</summary>
    private static byte[] WithoutMetadata(byte[] image)
    {
        image.AsSpan(MemoryMarshal.Read<int>(image.AsSpan(0x3C)) + 24 + 208, 8).Clear();
        return image;
    }
}
