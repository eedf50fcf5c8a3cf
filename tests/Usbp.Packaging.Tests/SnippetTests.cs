using System.Text.RegularExpressions;

namespace Usbp.Packaging.Tests;

/// <summary>A code block that follows a comment "from PATH" must be consecutive lines of that file, apart from their common indentation.</summary>
public sealed partial class SnippetTests
{
    private const string Source = "class A\n{\n    void B()\n    {\n        C();\n\n        D();\n    }\n}\n";

    [Fact]
    public void Each_marked_snippet_is_an_excerpt_of_its_source()
    {
        string[] pages =
        [
            .. Directory.GetFiles(Repository.Root, "*.md"),
            .. Directory.GetFiles(Path.Combine(Repository.Root, "docs"), "*.md", SearchOption.AllDirectories),
        ];
        var snippets = pages.SelectMany(page => Marked().Matches(File.ReadAllText(page).ReplaceLineEndings("\n")).Select(match => (
            Page: Path.GetRelativePath(Repository.Root, page), File: match.Groups["file"].Value, Code: match.Groups["code"].Value))).ToList();

        Assert.NotEmpty(snippets);
        Assert.All(snippets, snippet =>
        {
            Assert.True(snippet.Code != "", $"{snippet.Page}: no code block directly follows the mark for {snippet.File}.");
            var source = File.ReadAllText(Path.Combine(Repository.Root, snippet.File));
            Assert.True(IsExcerpt(snippet.Code, source), $"{snippet.Page}: this is not what {snippet.File} says:\n{snippet.Code}");
        });
    }

    [Theory]
    [InlineData("C();\n\nD();", true)]
    [InlineData("void B()\n{\n    C();", true)]
    [InlineData("void B()\n{\nC();", false)]
    [InlineData("C();\nD();", false)]
    [InlineData("C();\n\nE();", false)]
    [InlineData("void B", false)]
    public void Only_whole_consecutive_lines_are_an_excerpt(string code, bool expected) => Assert.Equal(expected, IsExcerpt(code, Source));

    private static bool IsExcerpt(string code, string source)
    {
        var (wanted, lines) = (code.Split('\n'), source.ReplaceLineEndings("\n").Split('\n'));
        return lines.Index().Any(first => first.Item.Length - wanted[0].Length is >= 0 and var indent
            && wanted.Select(line => line == "" ? "" : new string(' ', indent) + line).SequenceEqual(lines.Skip(first.Index).Take(wanted.Length)));
    }

    [GeneratedRegex(@"^<!-- from (?<file>\S+) -->(\s*```\w*\n(?<code>.*?)\n```)?", RegexOptions.Multiline | RegexOptions.Singleline)]
    private static partial Regex Marked();
}
