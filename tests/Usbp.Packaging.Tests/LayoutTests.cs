namespace Usbp.Packaging.Tests;

public sealed class LayoutTests
{
    public static TheoryData<string> Product => [.. Projects.Product];

    [Theory]
    [MemberData(nameof(Product))]
    public void A_project_references_only_what_the_table_allows(string project)
    {
        // The table of docs/architecture.md. A project that may use another may use what that one uses.
        string[] allowed = project switch
        {
            "Usbp.Abstractions" => [],
            "Usbp.Engine" or "Usbp.Controllers" or "Usbp.Serial" or "Usbp.Userland" => ["Usbp.Abstractions"],
            _ when Projects.Plugins.Contains(project) => ["Usbp.Abstractions", "Usbp.Serial"],
            "Usbp.Testing" => ["Usbp.Abstractions", "Usbp.Engine", "Usbp.Controllers", "Usbp.Serial"],
            "Usbp.Cli" => Projects.Product,
            _ => throw new InvalidOperationException($"{project} has no row in the table."),
        };

        Assert.Empty(Projects.ReferencesOf(project).Except(allowed));
    }

    [Fact]
    public void The_tool_carries_every_plugin()
    {
        Assert.NotEmpty(Projects.Plugins);
        Assert.Empty(Projects.Plugins.Except(Projects.ReferencesOf("Usbp.Cli")));
    }

    [Fact]
    public void Every_sample_is_in_the_solution()
    {
        var solution = File.ReadAllText(Path.Combine(Repository.Root, "UsbpPlugins.sln"));
        var samples = Directory.GetFiles(Path.Combine(Repository.Root, "samples"), "*.csproj", SearchOption.AllDirectories);

        Assert.NotEmpty(samples);
        Assert.All(samples, sample => Assert.Contains($"\\{Path.GetFileName(sample)}\"", solution, StringComparison.Ordinal));
    }

    [Fact]
    public void The_template_takes_the_test_packages_that_we_use_ourselves()
    {
        static IEnumerable<string> Versions(string file, string kind) =>
            Projects.Items(file, kind).Select(item => $"{item.Attribute("Include").Value} {item.Attribute("Version").Value}");

        var template = Versions("templates/usbp-plugin/Vendor.Plugin-1.Tests/Vendor.Plugin-1.Tests.csproj", "PackageReference");

        Assert.Equal(["Usbp.Testing USBP_VERSION"], template.Except(Versions("Directory.Packages.props", "PackageVersion")));
    }
}
