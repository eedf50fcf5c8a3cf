using System.Text;
using System.Text.Json.Nodes;
using Usbp.Testing;

namespace Usbp.Packaging.Tests;

/// <summary>What a vendor does with the packages, away from the checkout.</summary>
[Collection(LocalFeedDefinition.Name)]
[Trait("Category", "Packages")]
public sealed class InstalledTests(LocalFeed feed)
{
    [PackageFact]
    public async Task The_installed_tool_runs_every_built_in_plugin()
    {
        await feed.ReadyAsync();
        var folder = feed.CreateFolder("tool");
        Assert.StartsWith(LocalFeed.Version, await UsbpAsync(folder, "--version"), StringComparison.Ordinal);
        Assert.NotEmpty(Directory.GetFiles(Path.GetDirectoryName(feed.Tool), "config.schema.json", SearchOption.AllDirectories));

        await using var served = await RunAsync(folder, "mass", "cdcef");
        await served.EnumerateAsync();
        await ProgramTests.UseDiskAndNetworkAsync(served.Host).WaitAsync(Wait.Patience);

        foreach (var plugin in Projects.Plugins.Select(project => project[Projects.PluginPrefix.Length..].ToLowerInvariant()))
        {
            await UsbpAsync(folder, "switch", plugin, "--socket", "control");
            Assert.Empty(await Chapter9Check.RunAsync(served.Host).WaitAsync(Wait.Patience));
            var status = JsonNode.Parse(await UsbpAsync(folder, "status", "--json", "--socket", "control"));
            Assert.Equal([plugin], status["selected"].AsArray().Select(driver => (string)driver["plugin"]));
        }
    }

    [PackageFact]
    public async Task A_new_plugin_passes_its_tests_and_works_when_dropped_into_the_running_tool()
    {
        await feed.ReadyAsync();
        var folder = feed.CreateFolder("plugin");
        var plugins = feed.CreateFolder("plugin/plugins");
        var solution = Path.Combine(folder, "Acme.door-Bell");

        // The name is no C# identifier, and no plugin's name either.
        await feed.DotnetAsync(folder, "new", "usbp-plugin", "-n", "Acme.door-Bell");
        Assert.True(File.Exists(Path.Combine(solution, ".gitignore")));
        Assert.Matches(@"Failed: +0, Passed: +3, Skipped: +0", await feed.DotnetAsync(solution, "test", "-p:TreatWarningsAsErrors=true"));

        await using var served = await RunAsync(folder, "hid", "--plugins", plugins);
        await served.EnumerateAsync();
        File.Copy(Path.Combine(solution, "Acme.door-Bell/bin/Debug/net10.0/Acme.door-Bell.dll"), Path.Combine(plugins, "Acme.door-Bell.dll"));
        Assert.Equal("ring", await AskAfterReconnectAsync(served, "ring"));

        File.Delete(Path.Combine(plugins, "Acme.door-Bell.dll"));
        await served.Host.WaitForDisconnectAsync().WaitAsync(Wait.Patience);
        Assert.Single((await served.EnumerateAsync()).Interfaces);

        await File.WriteAllTextAsync(Path.Combine(plugins, "door-bell.json"), """{ "prefix": "ding " }""");
        await feed.DotnetAsync(solution, "publish", "Acme.door-Bell", "-o", Path.Combine(folder, "published"));
        Directory.Move(Path.Combine(folder, "published"), Path.Combine(plugins, "door-bell"));
        Assert.Equal("ding dong", await AskAfterReconnectAsync(served, "dong"));
    }

    [PackageFact]
    public async Task A_console_app_takes_the_packages_and_becomes_a_composite_device()
    {
        await feed.ReadyAsync();
        var folder = feed.CreateFolder("app");
        var hosting = Projects.Items("Directory.Packages.props", "PackageVersion")
            .Single(item => item.Attribute("Include").Value == "Microsoft.Extensions.Hosting").Attribute("Version").Value;
        File.Copy(Path.Combine(Repository.Root, "samples", "Composite", "Program.cs"), Path.Combine(folder, "Program.cs"));
        await File.WriteAllTextAsync(Path.Combine(folder, "App.csproj"), $"""
            <Project Sdk="Microsoft.NET.Sdk">
              <PropertyGroup>
                <OutputType>Exe</OutputType>
                <TargetFramework>net10.0</TargetFramework>
                <ImplicitUsings>enable</ImplicitUsings>
                <TreatWarningsAsErrors>true</TreatWarningsAsErrors>
              </PropertyGroup>
              <ItemGroup>
                <PackageReference Include="Microsoft.Extensions.Hosting" Version="{hosting}" />
                <PackageReference Include="Usbp.Engine;Usbp.Controllers;Usbp.Plugins.Mass;Usbp.Plugins.Cdcef" Version="{LocalFeed.Version}" />
              </ItemGroup>
            </Project>
            """);

        await feed.DotnetAsync(folder, "build");

        await using var served = await ServedDevice.StartAsync(feed.AsUser(folder, "dotnet", "bin/Debug/net10.0/App.dll", "--listen", ServedDevice.AnyPort));
        await ProgramTests.UseCompositeAsync(served).WaitAsync(Wait.Patience);
    }

    private static async Task<string> AskAfterReconnectAsync(ServedDevice served, string message)
    {
        using var patience = new CancellationTokenSource(Wait.Patience);
        await Wait.UntilAsync(() => !served.Host.IsConnected);
        var data = (await served.EnumerateAsync()).GetInterface(UsbClass.Vendor);
        await served.Host.WriteMessageAsync(data.BulkOut, Encoding.UTF8.GetBytes(message), patience.Token);
        var answer = new byte[1024];
        return Encoding.UTF8.GetString(answer, 0, await served.Host.ReadAsync(data.BulkIn, answer, patience.Token));
    }

    private Task<string> UsbpAsync(string folder, params string[] arguments) => LocalFeed.RunAsync(feed.AsUser(folder, feed.Tool, arguments));

    private Task<ServedDevice> RunAsync(string folder, params string[] arguments) =>
        ServedDevice.StartAsync(feed.AsUser(folder, feed.Tool, ["run", .. arguments, "--listen", ServedDevice.AnyPort, "--socket", "control"]));
}
