namespace Usbp.Hosting.Tests;

public sealed class DeviceManagerTests : ManagedDeviceTest
{
    public DeviceManagerTests()
    {
        File.WriteAllBytes(Temp["Usbp.Plugins.P.dll"], Emit.Plugin("p"));
        Catalog.AddBuiltIns(Temp.Path);
    }

    [Fact]
    public async Task Drivers_are_added_removed_and_switched_by_spec()
    {
        await StartAsync("p:tag=a", "p:name=p,tag=b");
        Assert.Equal(("p p-2", "v1 b"), (Names, Label("p")));

        await Manager.AddAsync(Specs("p:tag=c,priority=-1", "zero"));
        Assert.Equal(("zero p p-2 p-3", 2), (Names, Status.Connects));

        await Manager.RemoveAsync(["p", "ZERO", "p"]);
        Assert.Equal("p-2 p-3", Names);
        Assert.Equal(["stopped v1 b", "disposed v1 b"], Journal.Lines.TakeLast(2));

        await Manager.SwitchAsync(Specs("hid"));
        Assert.Equal(("hid", 4), (Names, Status.Connects));
    }

    [Theory]
    [InlineData("nothing", "no plugin 'nothing'")]
    [InlineData("p:name=P", "already has a driver named")]
    [InlineData("p:name=a b", "no spaces")]
    [InlineData("p:fault=construct", "no luck")]
    [InlineData("p:fault=start", "no start")]
    public async Task A_failed_change_leaves_the_device_alone_and_disposes_what_it_made(string spec, string cause)
    {
        await StartAsync("p");

        var failure = await Assert.ThrowsAnyAsync<UsbpException>(() => Manager.AddAsync(Specs("p:tag=before", spec, "p:tag=after")));

        Assert.Contains(cause, failure.Message, StringComparison.Ordinal);
        Assert.Equal(("p", 1), (Names, Status.Connects));
        Assert.Single(Journal.Lines, "disposed v1 before");
        Assert.Equal(Journal.Lines.Contains("made v1 after"), Journal.Lines.Contains("disposed v1 after"));
    }

    [Fact]
    public async Task An_edited_definition_replaces_only_what_changed()
    {
        await StartAsync("p:tag=a", "p:tag=b", "p:tag=c");
        await Manager.AddAsync(Specs("zero"));
        Journal.Lines.Clear();

        await Manager.ApplyAsync(new() { Drivers = Specs("p:TAG=a", "p:tag=b", "p:tag=c") });
        Assert.Equal((2, 0), (Status.Connects, Journal.Lines.Count));

        await Manager.ApplyAsync(new() { Drivers = Specs("p:tag=c", "p:tag=new", "p:tag=a,priority=1"), Options = new() { Identity = new() { Product = "Edited" } } });
        Assert.Equal(["made v1 new", "stopped v1 b", "disposed v1 b"], Journal.Lines);
        Assert.Equal(("p zero p-2 p-3", "Edited", 3), (Names, Status.Plan.Identity.Product, Status.Connects));
    }

    [Fact]
    public async Task A_bad_edit_changes_nothing_even_if_only_a_personality_is_wrong()
    {
        await StartAsync("p");

        await Assert.ThrowsAsync<SettingsException>(() => Manager.ApplyAsync(new()
        {
            Drivers = Specs("zero"),
            Personalities = new Dictionary<string, Personality> { ["disk"] = new(Specs("mass:size=big")) },
        }));

        Assert.Equal(("p", 0), (Names, Manager.Personalities.Count));
    }

    [Fact]
    public async Task A_personality_lasts_through_edits_until_the_first_drivers_are_edited()
    {
        static DeviceDefinition Define(string first, string other) => new()
        {
            Drivers = Specs(first),
            Options = new() { Identity = new() { Manufacturer = "Maker", Product = "First" } },
            Personalities = new Dictionary<string, Personality> { ["Other"] = new(Specs(other), new() { Product = "Other" }) },
        };
        await StartAsync(Define("zero", "p:tag=a"));
        Assert.Contains("Did you mean 'Other'?", (await Assert.ThrowsAsync<SettingsException>(() => Manager.SwitchAsync("otehr"))).Message, StringComparison.Ordinal);

        var identity = (await Manager.SwitchAsync("other")).Identity;
        Assert.Equal(("p", "Other", "Maker", "Other"), (Names, Manager.Personality, identity.Manufacturer, identity.Product));

        await Manager.ApplyAsync(Define("zero", "p:tag=b"));
        Assert.Equal(("p", "v1 b", "Other"), (Names, Label("p"), Status.Plan.Identity.Product));

        await Manager.ApplyAsync(Define("hid", "p:tag=b"));
        Assert.Equal(("hid", null, "First"), (Names, Manager.Personality, Status.Plan.Identity.Product));
    }

    [Fact]
    public async Task A_firmware_update_turns_the_device_into_the_personality_that_dfu_names()
    {
        await StartAsync(new DeviceDefinition { Drivers = Specs("dfu:then=disk"), Personalities = new Dictionary<string, Personality> { ["disk"] = new(Specs("mass:size=1M")) } });
        await Host.EnumerateAsync();

        await new DfuClient(Host).DownloadAsync(new byte[100]);
        await HasAsync("mass");

        await Host.EnumerateAsync();
        var disk = new MassStorageClient(Host);
        await disk.TestUnitReadyAsync();
        Assert.Equal((2048, 512), await disk.ReadCapacityAsync());
    }

    [Fact]
    public async Task What_others_do_straight_to_the_device_is_respected()
    {
        await StartAsync("p:tag=a", "p:tag=b");
        await Manager.Device.RemoveAsync("p");
        await Manager.Device.AddAsync(new ProbeDriver(new([]), Journal, "theirs"), "p");

        await Manager.AddAsync(Specs("p:tag=c"));
        Drop("p.dll", Emit.Plugin("p", "v2"));
        await Manager.RescanAsync();
        Assert.Equal(("p-3 p p-2", "v2 c", "theirs", "v2 b"), (Names, Label("p-3"), Label("p"), Label("p-2")));

        await Manager.ApplyAsync(new());
        Assert.Equal("p-3 p", Names);
        await Manager.SwitchAsync(Specs("zero"));
        Assert.Equal("zero", Names);
        Assert.DoesNotContain("disposed theirs", Journal.Lines);
    }
}
