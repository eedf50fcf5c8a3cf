using System.Text;

namespace Usbp.Composition.Tests;

public sealed class JsonFileTests
{
    private const string Sample = "// Größe\r\n{\r\n  \"name\": \"磁盘 💾\", /* inline */\r\n  \"list\": [1, 2,],\r\n} // the end";

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16le")]
    [InlineData("utf-16be")]
    [InlineData("utf-32le")]
    [InlineData("utf-32be")]
    public void Every_Unicode_form_reads_the_same_with_or_without_a_mark(string name)
    {
        var encoding = Encoding.GetEncoding(name);
        foreach (var mark in new[] { encoding.GetPreamble(), [] })
        {
            var top = JsonFile.Parse([.. mark, .. encoding.GetBytes(Sample)], "a.json");
            Assert.Equal(("磁盘 💾", 2, 4), (top.Find("NAME").GetString(), top.Find("list").GetItems().Count, top.Find("list").Line));
        }
    }

    [Fact]
    public void A_legacy_code_page_is_refused_with_the_line_and_the_remedy() => Assert.Equal(
        "a.json, line 2: byte 0xf6 is not valid UTF-8. Save the file as UTF-8.",
        Refusal(() => JsonFile.Parse(Encoding.Latin1.GetBytes("{\r\n\"Größe\": 1}"), "a.json")));

    [Fact]
    public void UTF_16_that_is_cut_short_is_refused() =>
        Assert.Contains(
            "begins as UTF-16", Refusal(() => JsonFile.Parse(Encoding.Unicode.GetBytes("{ }").AsSpan(..^1), "a.json")), StringComparison.Ordinal);

    [Theory]
    [InlineData(" \n", "a.json: the file is empty")]
    [InlineData("// nothing", "a.json")]
    [InlineData("{\n\"a\": 1\n\"b\": 2}", "a.json, line 3: this is not valid JSON.")]
    [InlineData("{\n\"a\": [\n", "a.json, line 2: this is not valid JSON.")]
    [InlineData("{}\n{}", "a.json, line 2: this is not valid JSON.")]
    [InlineData("{\"a\": \"C:\\disks\"}", "a.json, line 1: this is not valid JSON. Write each backslash twice")]
    [InlineData("{“a”: 1}", "a.json, line 1: this is not valid JSON. Put keys and text in straight double quotes")]
    [InlineData("{\u00A0\"a\": 1}", "a.json, line 1: this is not valid JSON. Replace the invisible character U+00A0")]
    [InlineData("\n[\"\\ud800\"]", "a.json, line 2: a \\u escape gives only half")]
    public void Broken_JSON_is_explained(string json, string start) => Assert.StartsWith(start, Refusal(() => Parse(json)), StringComparison.Ordinal);

    [Fact]
    public void A_bare_hexadecimal_number_is_read_as_text_and_nothing_else_is_touched()
    {
        var file = Parse("""
            { /* " */ "a": 0x1209, // "
              "b": "\" 0x1 //", "c": [0XfF] }
            """);
        Assert.Equal(0x1209, file.Find("a").GetInteger(0, 0xFFFF));
        Assert.Equal("\" 0x1 //", file.Find("b").GetString());
        Assert.Equal("0XfF", file.Find("c").GetItems()[0].GetString());
    }

    [Fact]
    public void Deep_nesting_is_refused() => Assert.Contains("depth", Refusal(() => Parse(new('[', 100_000))), StringComparison.Ordinal);

    [Fact]
    public void A_file_may_be_one_MiB_and_no_more()
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["a.json"], "{}".PadRight(1 << 20));
        Assert.Empty(JsonFile.Read(folder["a.json"]).GetEntries());
        File.AppendAllText(folder["a.json"], " ");
        Assert.EndsWith("larger than the limit of 1 MiB.", Refusal(() => JsonFile.Read(folder["a.json"])), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(2, true)]
    [InlineData((1 << 20) + 1, false)]
    public async Task A_FIFO_is_read_up_to_the_limit(int length, bool accepted)
    {
        using var folder = new TempFolder();
        using (var mkfifo = System.Diagnostics.Process.Start("mkfifo", [folder["pipe"]]))
        {
            await mkfifo.WaitForExitAsync();
        }

        var writing = Task.Run(() =>
        {
            using var pipe = new FileStream(folder["pipe"], FileMode.Open, FileAccess.Write, FileShare.ReadWrite, 0);
            pipe.Write(Encoding.ASCII.GetBytes("{}".PadRight(length)));
        });
        var failure = Record.Exception(() => JsonFile.Read(folder["pipe"]));
        await writing;
        Assert.Equal(accepted ? null : $"{folder["pipe"]}: the file is larger than the limit of 1 MiB.", failure?.Message);
    }

    [Fact]
    public void What_is_not_a_file_is_named_as_such()
    {
        using var folder = new TempFolder();
        Assert.Equal($"{folder.Path}: this is a folder, not a file.", Refusal(() => JsonFile.Read(folder.Path)));
        Assert.Equal(@"'a\u0000b' is not a file name.", Refusal(() => JsonFile.Read("a\0b")));
    }

    [Fact]
    public void An_error_gives_the_line_and_the_key_path()
    {
        var entry = Parse("{ \"drivers\": [\n{},\n{ \"Size\": true } ] }").Find("drivers").GetItems()[1];
        Assert.StartsWith("a.json, line 3: 'drivers[1].Size' must be a whole number of bytes", Refusal(() => entry.Find("size").GetSize()),
            StringComparison.Ordinal);
        Assert.Equal("a.json, line 3: 'drivers[1]' must be a list in [ ], not an object.", Refusal(() => entry.GetItems()));
        Assert.Equal("a.json, line 3: 'drivers[1].Size' is not a known key. Did you mean 'side'?", Refusal(() => entry.GetMembers("side")));
    }

    [Fact]
    public void A_hostile_key_stays_text_on_one_short_line()
    {
        var message = Refusal(() => Parse($$"""{ "\u001b[2J\n{{new string('k', 100_000)}}": 1 }""").GetMembers("a"));
        Assert.StartsWith(@"a.json, line 1: '\u001b[2J\u000ak", message, StringComparison.Ordinal);
        Assert.InRange(message.Length, 1, 1100);
    }

    [Fact]
    public void An_object_flattens_into_settings_whose_paths_start_from_the_file()
    {
        var json = """{ "$schema": "x", "plugin": "mass", "size": 1.50, "on": true, "gone": null, "lun1": { "image": "../b.img" } }""";
        var settings = JsonFile.Parse(Encoding.UTF8.GetBytes(json), "/srv/usbp/a.json").ToSettings("PLUGIN");
        Assert.Equal(["size", "on", "lun1.image"], settings.Keys);
        Assert.Equal(("1.50", true, "/srv/b.img"), (settings.GetString("size"), settings.GetBoolean("on").Value, settings.GetPath("lun1.image")));
    }

    [Theory]
    [InlineData("{ \"a.b\": 1,\n\"a\": { \"B\": 2 } }", "a.json, line 2: 'a.B' is given twice.")]
    [InlineData("{ \"a\": 1,\n\"A\": 2 }", "a.json, line 2: 'A' is given twice; the first is on line 1.")]
    [InlineData("{ \"a\": [1] }", "a.json, line 1: 'a' must be a single value, not a list.")]
    [InlineData("[]", "a.json, line 1: the file must be an object in { }, not a list.")]
    public void Settings_that_cannot_be_flattened_are_refused(string json, string message) =>
        Assert.Equal(message, Refusal(() => Parse(json).ToSettings()));

    private static JsonCursor Parse(string json) => JsonFile.Parse(Encoding.UTF8.GetBytes(json), "a.json");

    private static string Refusal(Func<object> action) => Assert.Throws<SettingsException>(action).Message;
}
