using System.Runtime.InteropServices;

namespace Usbp.Hosting.Tests;

public sealed class DropInTests : ManagedDeviceTest
{
    [Fact]
    public async Task A_dll_is_attached_on_top_swapped_in_place_and_detached()
    {
        await StartAsync("mass:size=1M");
        Drop("a.dll", Emit.Plugin("a"));
        await HasAsync("a mass");
        Drop("b.dll", Emit.Plugin("b"));
        await HasAsync("b a mass");
        await Host.EnumerateAsync();

        await File.WriteAllBytesAsync(At("a.dll"), Emit.Plugin("a", "v2"));
        await Log.WaitForAsync("Reloaded " + At("a.dll"));
        Assert.Equal(("b a mass", "v2", true), (Names, Label("a"), Host.IsConnected));
        Assert.Contains("disposed v1", Journal.Lines);

        File.Delete(At("a.dll"));
        await HasAsync("b mass");
    }

    [Fact]
    public async Task Settings_apply_live_and_a_bad_edit_changes_nothing()
    {
        Drop("Vendor.Probe.json", """{ "Tag": "one", "file": "data/x", /* why not */ "port1": { "speed": 1 }, }""");
        Drop("Vendor.Probe.dll", Emit.Plugin("probe"));
        await StartAsync();
        Assert.Equal(("v1 one", At("data/x")), (Label("probe"), Property("probe", "file")));

        Drop("Vendor.Probe.json", """{ "tga": "two" }""");
        await ReportsAsync("Vendor.Probe.json: probe has no setting 'tga'. Did you mean 'tag'?");
        Drop("Vendor.Probe.json", "{ \"tag\": ");
        await ReportsAsync("Vendor.Probe.json, line 1: this is not valid JSON");
        Assert.Equal(["made v1 one"], Journal.Lines);

        Drop("Vendor.Probe.json", """{ "tag": "two", "name": "mine", "priority": 4 }""");
        await RunsAsync("mine", "v1 two");
        Assert.Equal(4, Assert.Single(Status.Drivers).Priority);

        Drop("probe.json", "{}");
        await ReportsAsync("both hold settings for probe");
        File.Delete(At("Vendor.Probe.json"));
        await RunsAsync("probe", "v1");

        File.Move(At("probe.json"), At("prboe.json"));
        await ReportsAsync("prboe.json: No plugin here has this name. Did you mean 'probe.json'?");
    }

    [Fact]
    public async Task A_dropped_built_in_takes_over_the_running_disk_and_gives_it_back()
    {
        await StartAsync("mass:size=1M");
        await Host.EnumerateAsync();
        var disk = new MassStorageClient(Host);
        await disk.TestUnitReadyAsync();
        await disk.ReadCapacityAsync();
        var block = Enumerable.Range(0, 512).Select(i => (byte)(i * 7)).ToArray();
        await disk.WriteAsync(9, block);

        var file = Drop("Usbp.Plugins.Mass.dll", BuiltIn("Mass"));
        await Log.WaitForAsync("Loaded " + file);
        Assert.Equal(block, await disk.ReadAsync(9, 1));
        var dropped = ContextOf(file);

        File.Delete(file);
        await Log.WaitForAsync("Removed " + file);
        Assert.Equal(block, await disk.ReadAsync(9, 1));
        Assert.Equal(("mass", 1, 2), (Names, Status.Connects, Log.Lines.Count(line => line.Contains("no disconnect", StringComparison.Ordinal))));
        await CollectedAsync(dropped);
    }

    [Fact]
    public async Task Settings_for_a_superseding_plugin_ask_for_a_further_driver()
    {
        await StartAsync("zero");
        Drop("z.dll", Emit.Plugin("zero"));
        await RunsAsync("zero", "v1");
        Assert.Equal("zero", Names);

        Drop("zero.json", """{ "tag": "own" }""");
        await RunsAsync("zero-2", "v1 own");
        File.Delete(At("zero.json"));
        await HasAsync("zero");
    }

    [Fact]
    public async Task Settings_that_name_the_running_disks_image_ask_for_no_further_one()
    {
        await StartAsync($"mass:image={Temp["a.img"]},size=1M");

        Drop("mass.json", """{ "image": "../a.img" }""");
        await Log.WaitForAsync("Loaded " + Drop("mass.dll", BuiltIn("Mass")));

        Assert.Equal(("mass", 1), (Names, Status.Connects));
    }

    [Fact]
    public async Task A_driver_named_by_spec_waits_with_its_settings_while_its_file_is_away()
    {
        Drop("probe.dll", Emit.Plugin("probe"));
        await StartAsync("probe:tag=mine", "zero");
        Assert.Equal("zero probe", Names);

        File.Delete(At("probe.dll"));
        await HasAsync("zero");
        Drop("probe.dll", Emit.Plugin("probe", "v2"));
        await RunsAsync("probe", "v2 mine");
        Assert.Equal("zero probe", Names);
    }

    [Fact]
    public async Task The_order_is_that_of_arrival_and_the_same_after_a_restart()
    {
        await StartAsync();
        foreach (var name in new[] { "m", "z", "a" })
        {
            File.WriteAllBytes(Temp[name], Emit.Plugin(name));
            File.SetLastWriteTimeUtc(Temp[name], new DateTime(2020, 1, 1, 0, 0, 0, DateTimeKind.Utc));
            File.Move(Temp[name], At(name + ".dll"));
            await RunsAsync(name, "v1");
        }

        Drop("m.dll", Emit.Plugin("m", "v2"));
        await RunsAsync("m", "v2");
        Assert.Equal("a z m", Names);

        await StopAsync();
        await StartAsync();
        Assert.Equal(("a z m", 1), (Names, Status.Connects));

        await StopAsync();
        Drop("bad.dll", Emit.Plugin("bad", "start"));
        await StartAsync();
        Assert.Equal("a z m", Names);
    }

    [Fact]
    public async Task Two_plugins_carry_different_versions_of_one_dependency()
    {
        foreach (var (name, major) in new[] { ("a", 1), ("b", 2) })
        {
            var library = Emit.Library($"helper{major}", major);
            Drop($"{name}/Helper.dll", library);
            Drop($"{name}/Probe.dll", Emit.PluginUsing(name, library));
            Drop($"{name}/Usbp.Abstractions.dll", File.ReadAllBytes(typeof(InterfaceDriver).Assembly.Location));
        }

        await StartAsync();
        Assert.Equal(("helper1", "helper2", ""), (Label("a"), Label("b"), Problems));

        Drop("a/Helper.dll", Emit.Library("patched"));
        await RunsAsync("a", "patched");
        Directory.Delete(At("b"), recursive: true);
        await HasAsync("a");
    }

    [Fact]
    public async Task A_missing_dependency_is_reported_until_it_arrives()
    {
        var library = Emit.Library("helper");
        await StartAsync();
        Drop("probe.dll", Emit.PluginUsing("probe", library));
        await ReportsAsync("probe.dll: It needs Helper 1.0.0.0, which is missing.");

        Drop("Helper.dll", library);
        await RunsAsync("probe", "helper");
        await Wait.UntilAsync(() => Problems.Length == 0);
    }

    [Fact]
    public async Task A_native_library_is_found_through_the_manifest_and_can_be_overwritten()
    {
        if (!OperatingSystem.IsLinux())
        {
            return;
        }

        var rid = RuntimeInformation.RuntimeIdentifier;
        var library = Drop($"probe/runtimes/{rid}/native/libprobe.so", File.ReadAllBytes(Path.Join(RuntimeEnvironment.GetRuntimeDirectory(), "libSystem.Native.so")));
        Drop("probe/Probe.dll", Emit.PluginWithNativeCall("probe"));
        Drop("probe/Probe.deps.json", $$"""
            {
              "runtimeTarget": { "name": "t" },
              "targets": { "t": { "Probe/1.0.0": {
                "runtime": { "Probe.dll": { } },
                "runtimeTargets": { "runtimes/{{rid}}/native/libprobe.so": { "rid": "{{rid}}", "assetType": "native" } } } } },
              "libraries": { "Probe/1.0.0": { "type": "project", "serviceable": false, "sha512": "" } }
            }
            """);
        await StartAsync();
        Assert.Equal(($"{Environment.ProcessId}", ""), (Label("probe"), Problems));
        Assert.DoesNotContain(library, await File.ReadAllTextAsync("/proc/self/maps"), StringComparison.Ordinal);

        await File.WriteAllTextAsync(library, "half a copy");
        await ReportsAsync("DllNotFoundException");
        Drop("probe/Probe.deps.json", "{}");
        await ReportsAsync("is not the deps.json that a build writes");
        Assert.Equal("probe", Names);
    }

    [Fact]
    public async Task A_copy_in_progress_is_loaded_when_it_is_whole()
    {
        await StartAsync();
        var plugin = Emit.Plugin("probe");
        await using var file = new FileStream(At("probe.dll"), FileMode.Create, FileAccess.Write, FileShare.ReadWrite, 0);
        await file.WriteAsync(plugin.AsMemory(..^1));
        await ReportsAsync("probe.dll is truncated");

        await file.WriteAsync(plugin.AsMemory(^1));
        await RunsAsync("probe", "v1");
    }

    [Fact]
    public async Task A_rename_disturbs_nothing_unless_it_hides_the_file()
    {
        Drop("a.dll", Emit.Plugin("probe"));
        await StartAsync();

        File.Move(At("a.dll"), At("b.DLL"));
        await Log.WaitForAsync("Loaded " + At("b.DLL"));
        Assert.Equal(["made v1"], Journal.Lines);

        File.Move(At("b.DLL"), At("b.dll.off"));
        await HasAsync("");
        File.Move(At("b.dll.off"), At("b.dll"));
        await HasAsync("probe");
    }

    [Fact]
    public async Task Of_two_files_with_one_plugin_the_newer_runs()
    {
        File.SetLastWriteTimeUtc(Drop("z.dll", Emit.Plugin("probe,other")), DateTime.UtcNow.AddDays(-1));
        await StartAsync();

        Drop("a.dll", Emit.Plugin("probe", "v2"));
        await ReportsAsync("z.dll: A newer file also exports 'probe'");
        Assert.Equal(("other probe", "v2"), (Names, Label("probe")));

        File.Delete(At("a.dll"));
        await RunsAsync("probe", "v1");
    }

    [Fact]
    public async Task The_folder_can_be_deleted_moved_and_made_again()
    {
        Drop("a.dll", Emit.Plugin("a"));
        await StartAsync();

        Directory.Delete(Temp.Path, recursive: true);
        await HasAsync("");
        Drop("b.dll", Emit.Plugin("b"));
        await HasAsync("b");

        Directory.Move(Folder, Temp["old"]);
        Drop("c.dll", Emit.Plugin("c"));
        await HasAsync("c");
        Drop("d.dll", Emit.Plugin("d"));
        await HasAsync("d c");

        // A user has only 128 inotify instances.
        await Wait.UntilAsync(() => !OperatingSystem.IsLinux() || !Directory.GetFiles("/proc/self/fd").Any(IsInotifyWithNoWatch));
    }

    [Fact]
    public async Task A_removed_driver_stays_away_until_its_file_changes()
    {
        Drop("a.dll", Emit.Plugin("a"));
        await StartAsync();
        await Manager.RemoveAsync(["A"]);

        Drop("b.dll", Emit.Plugin("b"));
        await HasAsync("b");
        File.SetLastWriteTimeUtc(At("a.dll"), DateTime.UtcNow.AddSeconds(1));
        await HasAsync("a b");

        await StopAsync();
        await StartAsync();
        Assert.Equal("a b", Names);
    }

    private static bool IsInotifyWithNoWatch(string descriptor)
    {
        try
        {
            return new FileInfo(descriptor).LinkTarget == "anon_inode:inotify"
                && !File.ReadAllText("/proc/self/fdinfo/" + Path.GetFileName(descriptor)).Contains("inotify wd", StringComparison.Ordinal);
        }
        catch (IOException)
        {
            return false;
        }
    }
}
