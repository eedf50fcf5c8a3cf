using System.IO.Compression;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using System.Xml.Linq;

namespace Usbp.Packaging.Tests;

[Collection(LocalFeedDefinition.Name)]
[Trait("Category", "Packages")]
public sealed class PackageContentTests(LocalFeed feed)
{
    private static readonly string[] Everything = [.. Projects.Product, "Usbp.Templates"];
    private static readonly string[] Libraries = [.. Projects.Product.Except(["Usbp.Cli"])];

    [PackageFact]
    public async Task Packing_yields_the_product_and_the_template_and_nothing_else()
    {
        await feed.ReadyAsync();

        string[] expected = [.. Everything.Select(id => FileName(id, "nupkg")), .. Projects.Product.Select(id => FileName(id, "snupkg"))];
        Assert.Equal(expected.Order(), Directory.GetFiles(feed.Packages).Select(Path.GetFileName).Order());
    }

    [PackageFact]
    public async Task Each_package_has_the_licence_a_description_and_its_own_readme()
    {
        await feed.ReadyAsync();

        Assert.All(Everything, id =>
        {
            var manifest = Manifest(id).ToLookup(element => element.Name.LocalName, element => element.Value);
            Assert.Equal(["MIT"], manifest["license"]);
            Assert.NotEqual("Package Description", manifest["description"].Single());
            using var readme = new StreamReader(Read(id, manifest["readme"].Single()));
            Assert.Equal($"# {id}", readme.ReadLine());
        });
    }

    [PackageFact]
    public async Task Each_library_has_its_docs_its_symbols_and_the_version_of_the_contract()
    {
        await feed.ReadyAsync();

        Assert.All(Libraries, id =>
        {
            Assert.NotEmpty(XDocument.Load(Read(id, $"lib/net10.0/{id}.xml")).Descendants("summary"));
            using var symbols = MetadataReaderProvider.FromPortablePdbStream(Read(id, $"lib/net10.0/{id}.pdb", "snupkg"));
            Assert.NotEmpty(symbols.GetMetadataReader().Documents);
            using var library = new PEReader(Read(id, $"lib/net10.0/{id}.dll"));
            Assert.Equal(new Version(1, 0, 0, 0), library.GetMetadataReader().GetAssemblyDefinition().Version);
        });
    }

    [PackageFact]
    public async Task Libraries_need_each_other_at_the_exact_version_and_need_no_build_tool()
    {
        await feed.ReadyAsync();

        Assert.All(Libraries, id =>
        {
            var needs = Manifest(id).Where(element => element.Name.LocalName == "dependency")
                .ToDictionary(element => element.Attribute("id").Value, element => element.Attribute("version").Value);
            Assert.All(Projects.ReferencesOf(id), other => Assert.Equal($"[{LocalFeed.Version}]", needs[other]));
            Assert.DoesNotContain(needs.Keys, name => name == "MinVer" || name.EndsWith("Analyzers", StringComparison.Ordinal));
        });
    }

    [PackageFact]
    public async Task A_copy_with_no_tag_or_no_history_still_has_a_version()
    {
        await feed.ReadyAsync();
        async Task<string> VersionAsync(string configuration) => (await LocalFeed.RunAsync(feed.AsPacker(
            "dotnet", "msbuild", "Usbp.Abstractions", "-t:MinVer", $"-p:Configuration={configuration}", "-getProperty:PackageVersion"))).Trim();

        Assert.Equal("0.0.0-dev", await VersionAsync("Debug"));

        await LocalFeed.RunAsync(feed.AsPacker("git", "tag", "--delete", "v2.3.4"));
        Assert.Equal("0.0.0-alpha.0.1", await VersionAsync("Release"));

        Directory.Move(Path.Combine(feed.Source, ".git"), Path.Combine(feed.Source, "history"));
        Assert.Equal("0.0.0-dev", await VersionAsync("Release"));
    }

    private static string FileName(string id, string extension) => $"{id}.{LocalFeed.Version}.{extension}";

    private IEnumerable<XElement> Manifest(string id) => XDocument.Load(Read(id, $"{id}.nuspec")).Descendants();

    private MemoryStream Read(string id, string path, string extension = "nupkg")
    {
        using var package = ZipFile.OpenRead(Path.Combine(feed.Packages, FileName(id, extension)));
        using var entry = (package.GetEntry(path) ?? throw new FileNotFoundException($"{FileName(id, extension)} has no {path}.")).Open();
        var copy = new MemoryStream();
        entry.CopyTo(copy);
        copy.Position = 0;
        return copy;
    }
}
