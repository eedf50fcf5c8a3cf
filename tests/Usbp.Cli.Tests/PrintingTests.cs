using Microsoft.Extensions.Logging;

namespace Usbp.Cli.Tests;

public sealed class PrintingTests : ToolTest
{
    [Fact]
    public async Task A_plan_gives_endpoints_and_omissions_as_JSON()
    {
        var plan = (await UsbpAsync("plan", "upftdi", "mass", "--profile", "pxa250", "--id", "0525:A4A0", "--json")).Json;

        var mass = Assert.Single(plan["selected"].AsArray());
        Assert.Equal(("mass", "mass", "[0]"), ((string)mass["name"], (string)mass["plugin"], mass["interfaces"].ToJsonString()));
        Assert.Equal(
            [(2, "bulk", 64), (129, "bulk", 64)],
            mass["endpoints"].AsArray().Select(endpoint => ((int)endpoint["address"], (string)endpoint["type"], (int)endpoint["maxPacketSize"])).Order());
        var omitted = Assert.Single(plan["omitted"].AsArray());
        Assert.Equal(("upftdi", "upftdi"), ((string)omitted["name"], (string)omitted["plugin"]));
        Assert.Contains("mass", (string)omitted["reason"]);
        Assert.Equal("2505a0a4", ((string)plan["descriptors"]["device"])[16..24]);
    }

    [Theory]
    [InlineData("generic")]
    [InlineData("musb")]
    public async Task No_two_drivers_share_an_endpoint_number_where_there_is_room(string profile)
    {
        var drivers = (await UsbpAsync("plan", "mass", "cdcef", "acm", "hid", "--profile", profile, "--json")).Json["selected"].AsArray();
        var numbers = drivers.SelectMany(driver => driver["endpoints"].AsArray().Select(endpoint => (int)endpoint["address"] & 15).Distinct()).ToList();
        Assert.Equal(4, drivers.Count);
        Assert.Equal(numbers.Distinct(), numbers);
    }

    [Fact]
    public async Task Strict_fails_only_on_an_omission_and_still_prints_the_plan()
    {
        var strict = await UsbpAsync("plan", "upftdi", "mass", "--strict");
        strict.Failed(1, "upftdi");
        Assert.Contains("Omitted", strict.Output);
        Assert.Equal("mass upftdi", (await UsbpAsync("plan", "--mixed", "upftdi", "mass", "--strict", "--json")).Selected);
    }

    [Fact]
    public async Task A_plan_decodes_descriptors_and_creates_nothing()
    {
        var text = (await UsbpAsync("plan", $"mass:image={Folder["a.img"]},size=1M", "cdcef:mode=ncm,hostMac=02:00:00:00:00:01", "hid", "--profile", "dwc3")).Succeeded();

        Assert.Matches(@"Device +USB 3\.\d0, ID 1209:0001, .*class EF/02/01.* endpoint 0 of 512 bytes", text);
        Assert.Matches(@"Interface 3 +setting 0, class 08/06/50 \(MassStorage\), 2 endpoints", text);
        Assert.Matches(@"Endpoint 0x81 +interrupt IN, 8 bytes every 1 ms", text);
        Assert.Contains("Ethernet, frames of 1514 bytes, address \"020000000001\"", text);
        Assert.Contains("union of interface 1 with 2", text);
        Assert.Contains("Microsoft OS 2.0", text);
        Assert.Empty(Directory.GetFileSystemEntries(Folder.Path));
    }

    [Fact]
    public async Task A_narrow_terminal_wraps_between_words_and_loses_nothing()
    {
        string[] line = ["plan", "upftdi", "mass"];
        var piped = (await UsbpAsync(line)).Succeeded();
        Assert.DoesNotContain('\e', piped);
        foreach (var columns in new[] { 1, 60 })
        {
            var shown = (await Start(line, columns).Ended).Succeeded().Replace("\e[1m", "").Replace("\e[0m", "");
            Assert.Equal(Words(piped), Words(shown));
            Assert.True(columns == 1 || shown.Split('\n').All(one => one.Length <= columns), shown);
        }

        static string[] Words(string text) => text.Split([' ', '\n'], StringSplitOptions.RemoveEmptyEntries);
    }

    [Fact]
    public async Task Users_text_stays_text_in_tables_errors_and_logs()
    {
        var config = Write("a.json", """{ "identity": { "product": "[red]\u202e日本" }, "drivers": ["zero:name=[bold]z"] }""");
        var plan = (await UsbpAsync("plan", "--config", config)).Succeeded();
        Assert.Contains(@"[red]\u202e日本", plan);
        Assert.Contains("[bold]z", plan);
        Assert.DoesNotContain('\e', plan);

        (await UsbpAsync("plan", "zero:mode=\e[2J\nx")).Failed(2, @"\u001b[2J\u000ax");

        var run = await RunAsync($"mass:size=1M,image={Folder["\e[2J\nready.img"]}");
        var all = (await UsbpAsync("status")).Succeeded() + (await run.StopAsync()).Error;
        Assert.DoesNotContain('\e', all);
        Assert.DoesNotContain("\nready.img", all);
        Assert.Equal(3, all.Split("ready.img").Length);
    }

    [Fact]
    public async Task Plugins_lists_every_built_in_with_its_settings()
    {
        var plugins = (await UsbpAsync("plugins", "--json")).Json["plugins"].AsArray();
        Assert.Equal("acm cdcef dfu hid mass upftdi zero", string.Join(' ', plugins.Select(plugin => (string)plugin["name"])));
        var release = System.Diagnostics.FileVersionInfo.GetVersionInfo(typeof(InterfaceDriver).Assembly.Location).ProductVersion;
        Assert.All(plugins, plugin => Assert.Equal(release, (string)plugin["version"]));
        Assert.Matches(@"mass: .*\n +image +An image file", (await UsbpAsync("plugins")).Succeeded());
    }

    [Fact]
    public async Task A_printed_profile_can_be_used_as_a_file()
    {
        Assert.Matches(@"pxa250 +full +15 ", (await UsbpAsync("profiles")).Succeeded());
        Assert.Matches(@"ep15in-int +15 +IN +8 +interrupt", (await UsbpAsync("profiles", "pxa250")).Succeeded());
        var file = Write("board.json", (await UsbpAsync("profiles", "pxa250", "--json")).Succeeded());
        Assert.Equal(await UsbpAsync("plan", "mass", "cdcef", "--profile", "pxa250"), await UsbpAsync("plan", "mass", "cdcef", "--profile", file));
    }

    [Fact]
    public async Task The_demo_updates_transforms_pings_and_explains_an_omission() => Assert.Matches(
        @"(?s)ApplicationSpecific.*uploads the same bytes.*MassStorage.*reads the same 512 bytes.*ping of 192\.168\.7\.2 returns.*mass is left out: +needs .*pxa250",
        (await UsbpAsync("demo")).Succeeded());

    [Fact]
    public async Task Verbose_logs_each_control_request_as_one_line()
    {
        var run = await RunAsync("zero", "--verbose");
        await PlugAsync(run.Output.ToString());
        var requests = (int)(await StatusAsync())["host"]["controlRequests"];

        var lines = (await run.StopAsync()).Error.Split('\n').Where(line => line.Contains(" debug ") && line.Contains(" by ")).ToList();
        Assert.Equal(requests, lines.Count);
        Assert.Matches("(?i)set_?configuration", lines[^1]);
    }

    [Fact]
    public void A_log_that_nobody_reads_drops_lines_and_does_not_block()
    {
        using var stuck = new StuckWriter();
        using (var logs = new LineLog(stuck, LogLevel.Information))
        {
            var logger = logs.CreateLogger("test");
            for (var i = 0; i < 10_100; i++)
            {
                logger.Problem("line");
            }

            stuck.Freed.Set();
            Assert.True(stuck.SawCount.Wait(Wait.Patience));
        }
    }

    private sealed class StuckWriter : StringWriter
    {
        public ManualResetEventSlim Freed { get; } = new();

        public ManualResetEventSlim SawCount { get; } = new();

        public override void WriteLine(string value)
        {
            Freed.Wait();
            if (value.Contains(" 99 lines were dropped") || value.Contains(" 100 lines were dropped"))
            {
                SawCount.Set();
            }
        }
    }
}
