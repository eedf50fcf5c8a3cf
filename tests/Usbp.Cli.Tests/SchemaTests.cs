using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using global::Json.Schema;
using Usbp.Controllers;

namespace Usbp.Cli.Tests;

/// <summary>Holds the schemas, as they ship beside the tool, against the readers and the manual.</summary>
public sealed class SchemaTests : ToolTest
{
    private static readonly Dictionary<string, JsonSchema> Schemas =
        new[] { "config", "profile" }.ToDictionary(name => name, name => JsonSchema.FromFile(FileOf(name)));

    [Theory]
    [InlineData("config", "", """{ "?": 1 }""")]
    [InlineData("config", "identity", """{ "identity": { "?": 1 } }""")]
    [InlineData("config", "controller", """{ "controller": { "?": 1 } }""")]
    [InlineData("config", "personality", """{ "personalities": { "a": { "?": 1 } } }""")]
    [InlineData("profile", "", """{ "?": 1 }""")]
    [InlineData("profile", "slot", """{ "slots": [{ "?": 1 }] }""")]
    [InlineData("profile", "classDescriptor", """{ "slots": [], "classDescriptors": [{ "?": 1 }] }""")]
    public async Task The_schema_has_just_the_keys_that_the_reader_offers(string kind, string definition, string withUnknownKey)
    {
        var refusal = (await UsbpAsync("plan", "zero", $"--{kind}", Write("a.json", withUnknownKey))).Error;
        var schema = JsonNode.Parse(await File.ReadAllTextAsync(FileOf(kind)));
        var keys = (definition.Length == 0 ? schema : schema["definitions"][definition])["properties"].AsObject().Select(member => member.Key);

        Assert.Equal(Regex.Match(refusal, @"The choices are (.*)\.").Groups[1].Value.Split(", ").Order(), keys.Except(["$schema"]).Order());
        Assert.False(IsValid(kind, withUnknownKey));
    }

    [Theory]
    [InlineData("config", "configuration.md")]
    [InlineData("profile", "profiles.md")]
    public async Task The_manual_s_examples_pass_the_schema_and_the_tool(string kind, string page)
    {
        var examples = Regex.Matches(await File.ReadAllTextAsync(Path.Combine(Repository.Root, "docs", page)), "(?s)```jsonc\n(.*?)```");
        Assert.NotEmpty(examples);
        foreach (var example in examples.Select(match => match.Groups[1].Value))
        {
            Assert.True(IsValid(kind, example), example);
            Assert.NotEmpty((await UsbpAsync(["plan", .. kind == "profile" ? new[] { "mass" } : [], $"--{kind}", Write("a.json", example), "--strict", "--json"])).Selected);
        }
    }

    [Fact]
    public async Task What_the_tool_prints_passes_the_schemas()
    {
        var tables = (await UsbpAsync("profiles", "--json")).Json.AsArray();
        Assert.Equal(ControllerProfiles.All.Count, tables.Count(table => IsValid("profile", table.ToJsonString())));
        Assert.True(IsValid("config", $$"""{ "identity": {{(await UsbpAsync("plan", "cdcef", "--json")).Json["identity"]}} }"""));
    }

    [Theory]
    [InlineData("""{ "identity": { "vendorId": 1209 } }""")]
    [InlineData("""{ "drivers": [{ "image": "a" }] }""")]
    [InlineData("""{ "drivers": ["hid"], "personality": "a" }""")]
    [InlineData("""{ "controller": "gadget" }""")]
    public void The_schema_finds_common_mistakes(string config) => Assert.False(IsValid("config", config));

    private static string FileOf(string kind) => Path.Combine(AppContext.BaseDirectory, "schema", $"{kind}.schema.json");

    private static bool IsValid(string kind, string json)
    {
        using var document = JsonDocument.Parse(json, new() { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true });
        return Schemas[kind].Evaluate(document.RootElement).IsValid;
    }
}
