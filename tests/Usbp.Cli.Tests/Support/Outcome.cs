using System.Text.Json.Nodes;

namespace Usbp.Cli.Tests;

/// <summary>How a command ended, and what it printed.</summary>
public sealed record Outcome(int ExitCode, string Output, string Error)
{
    public JsonNode Json => JsonNode.Parse(Succeeded());

    /// <summary>The names of the selected drivers in the JSON, highest priority first.</summary>
    public string Selected => string.Join(' ', Json["selected"].AsArray().Select(driver => (string)driver["name"]));

    public string Succeeded()
    {
        Assert.True(ExitCode == 0, $"Exited with {ExitCode}: {Error}");
        return Output;
    }

    /// <summary>Asserts that the command failed with one line, which holds each of <paramref name="parts"/>.</summary>
    public void Failed(int exitCode, params string[] parts)
    {
        Assert.Matches(@"\Ausbp: [^\p{Cc}]+\n\z", Error);
        Assert.DoesNotContain("Exception", Error);
        Assert.All(parts, part => Assert.Contains(part, Error));
        Assert.Equal(exitCode, ExitCode);
    }
}
