using System.Xml.Linq;

namespace Usbp.Packaging.Tests;

/// <summary>The checkout's projects, as their files describe them.</summary>
internal static class Projects
{
    public const string PluginPrefix = "Usbp.Plugins.";

    /// <summary>The libraries and the tool, which stand at the top level.</summary>
    public static string[] Product { get; } =
        [.. Directory.GetDirectories(Repository.Root).SelectMany(folder => Directory.GetFiles(folder, "*.csproj"))
            .Select(Path.GetFileNameWithoutExtension).Where(name => name != "Usbp.Templates").Order(StringComparer.Ordinal)];

    public static string[] Plugins { get; } = [.. Product.Where(name => name.StartsWith(PluginPrefix, StringComparison.Ordinal))];

    public static IEnumerable<XElement> Items(string file, string kind) => XDocument.Load(Path.Combine(Repository.Root, file)).Descendants(kind);

    public static IEnumerable<string> ReferencesOf(string project) => Items($"{project}/{project}.csproj", "ProjectReference")
        .Select(item => Path.GetFileNameWithoutExtension(item.Attribute("Include").Value.Replace('\\', '/')));
}
