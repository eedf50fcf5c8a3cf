namespace Usbp.Cli.Tests;

public sealed class LiveConfigTests : ToolTest
{
    [Fact]
    public async Task Edits_apply_however_they_are_saved()
    {
        var link = File.CreateSymbolicLink(Folder["usbp.json"], Write("one/a.json", Drivers("zero"))).FullName;
        var run = await RunAsync("--config", link);

        File.WriteAllText(Folder["one/a.json"], Drivers("hid"));
        await ExpectAsync(1, "hid");

        File.Move(Write("one/a.json~", Drivers("hid:name=renamed")), Folder["one/a.json"], overwrite: true);
        await ExpectAsync(2, "renamed");

        File.Move(File.CreateSymbolicLink(Folder["next"], Write("two/a.json", Drivers("zero"))).FullName, link, overwrite: true);
        await ExpectAsync(3, "zero");

        async Task ExpectAsync(int edits, string selected)
        {
            await run.WaitForAsync("Applied the edit", edits);
            Assert.Equal(selected, (await UsbpAsync("status", "--json")).Selected);
        }
    }

    private static string Drivers(string spec) => $$"""{ "drivers": ["{{spec}}"] }""";

    public sealed class BadEdits : ToolTest
    {
        [Fact]
        public async Task A_bad_edit_changes_nothing_and_shows_in_status_until_it_is_mended()
        {
            var file = Write("a.json", Drivers("zero"));
            var run = await RunAsync("--config", file);
            var host = await PlugAsync(run.Output.ToString());

            foreach (var (text, cause) in new[] { ("", "the file is empty"), (Drivers("mass:image=gone.img"), "gone.img"), (null, "no such file") })
            {
                (text is null ? () => File.Delete(file) : new Action(() => File.Move(Write("new", text), file, overwrite: true)))();
                await run.WaitForAsync(cause);
                var status = await UsbpAsync("status", "--json");
                Assert.Equal("zero", status.Selected);
                Assert.Contains(cause, (string)Assert.Single(status.Json["problems"].AsArray())["message"]);
            }

            Write("a.json", Drivers("zero"));
            await run.WaitForAsync("Applied the edit");
            Assert.Empty((await StatusAsync())["problems"].AsArray());
            Assert.NotEmpty(await host.GetDescriptorAsync(DescriptorType.Device));
        }

        [Fact]
        public async Task An_edit_keeps_the_options_and_says_what_waits_for_a_restart()
        {
            var run = await RunAsync("--config", Write("a.json", Drivers("zero")), "--id", "1:2");
            Write("a.json", """{ "identity": { "id": "3:4", "product": "New" }, "controller": { "profile": "musb" }, "drivers": ["zero"] }""");
            await run.WaitForAsync("when usbp next starts");

            Assert.Matches("(?s)^0001:0002 New, at high speed on generic.*Problems.*when usbp next starts", (await UsbpAsync("status")).Succeeded());
        }
    }
}
