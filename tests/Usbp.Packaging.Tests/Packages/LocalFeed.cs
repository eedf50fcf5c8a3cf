using System.Diagnostics;
using System.Reflection;
using System.Xml.Linq;

namespace Usbp.Packaging.Tests;

/// <summary>
/// Follows docs/installing.md, once and on first use: packs a copy of the checkout, and installs the tool and the template for a
/// user who has nothing else. That user gets Usbp's packages from the feed alone and all others from this machine's package cache,
/// which packing has filled.
/// </summary>
public sealed class LocalFeed : IDisposable
{
    /// <summary>The copy is one commit past the tag v2.3.4.</summary>
    public const string Version = "2.3.5-alpha.0.1";

    private static readonly TimeSpan BuildPatience = TimeSpan.FromMinutes(12);
    private static readonly string[] NotSource = [".git", ".vs", "artifacts", "bin", "obj", "TestResults"];

    private readonly TempFolder root = new();
    private readonly string compilerPipe = Guid.NewGuid().ToString("N");
    private readonly Lazy<Task> installed;
    private ChildProcess? compiler;

    public LocalFeed() => installed = new(InstallAsync);

    public string Source => root["source"];

    public string Packages => Path.Combine(Source, "artifacts", "packages");

    public string Tool => Path.Combine(Home, ".dotnet", "tools", "usbp");

    private string Home => root["home"];

    public static async Task<string> RunAsync(ProcessStartInfo start)
    {
        using var process = ChildProcess.Start(start);
        var status = await process.WaitForExitAsync(BuildPatience);
        Assert.True(status == 0, $"{start.FileName} {string.Join(' ', start.ArgumentList)} exited with {status}:\n{process.Output}");
        return process.StandardOutput;
    }

    public Task ReadyAsync() => installed.Value;

    public string CreateFolder(string name) => Directory.CreateDirectory(root[name]).FullName;

    /// <summary>A command of whoever packs, who has this machine's package sources.</summary>
    public ProcessStartInfo AsPacker(string program, params string[] arguments)
    {
        var start = new ProcessStartInfo(program, arguments) { WorkingDirectory = Source };

        // Under a git hook these would point git at the real repository.
        foreach (var name in start.Environment.Keys.Where(name => name.StartsWith("GIT_", StringComparison.Ordinal)).ToList())
        {
            start.Environment.Remove(name);
        }

        start.Environment["GIT_CONFIG_GLOBAL"] = start.Environment["GIT_CONFIG_SYSTEM"] = root["no-git-settings"];
        start.Environment["MSBUILDDISABLENODEREUSE"] = start.Environment["DOTNET_CLI_TELEMETRY_OPTOUT"] = start.Environment["DOTNET_NOLOGO"] = "1";
        start.Environment["DOTNET_CLI_WORKLOAD_UPDATE_NOTIFY_DISABLE"] = start.Environment["UseSharedCompilation"] = "true";
        start.Environment["DOTNET_CLI_UI_LANGUAGE"] = "en";
        start.Environment["SharedCompilationId"] = compilerPipe;
        return start;
    }

    /// <summary>A command of the user, with a home and a package folder that start empty.</summary>
    public ProcessStartInfo AsUser(string folder, string program, params string[] arguments)
    {
        var start = AsPacker(program, arguments);
        start.WorkingDirectory = folder;
        start.Environment["DOTNET_CLI_HOME"] = start.Environment["HOME"] = Home;
        start.Environment["NUGET_PACKAGES"] = root["user-packages"];
        start.Environment["DOTNET_ADD_GLOBAL_TOOLS_TO_PATH"] = start.Environment["DOTNET_GENERATE_ASPNET_CERTIFICATE"] = "false";
        start.Environment["DOTNET_SKIP_WORKLOAD_INTEGRITY_CHECK"] = "true";
        return start;
    }

    public Task<string> DotnetAsync(string folder, params string[] arguments) => RunAsync(AsUser(folder, "dotnet", arguments));

    public void Dispose()
    {
        compiler?.Dispose();
        root.Dispose();
    }

    private static string BuildSetting(string key) =>
        typeof(LocalFeed).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>().Single(setting => setting.Key == key).Value;

    private static void CopySource(DirectoryInfo from, string to)
    {
        Directory.CreateDirectory(to);
        foreach (var entry in from.EnumerateFileSystemInfos().Where(entry => !NotSource.Contains(entry.Name) && entry.Extension != ".img"))
        {
            if (entry is DirectoryInfo folder)
            {
                CopySource(folder, Path.Combine(to, entry.Name));
            }
            else
            {
                File.Copy(entry.FullName, Path.Combine(to, entry.Name));
            }
        }
    }

    private async Task InstallAsync()
    {
        // Other tests are running from the checkout's bin folders, so the build happens in a copy.
        CopySource(new(Repository.Root), Source);
        string[] commit = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid", "commit", "--allow-empty", "--message", "Test"];
        foreach (var command in new[] { ["init"], commit, ["tag", "v2.3.4"], commit })
        {
            await RunAsync(AsPacker("git", command));
        }

        // A compiler that stays warm is several times faster, and one of our own ends with these tests.
        compiler = ChildProcess.Start("dotnet", "exec", BuildSetting("CompilerServer"), $"-pipename:{compilerPipe}");
        await RunAsync(AsPacker("dotnet", "pack", "UsbpPlugins.sln", "-p:RunAnalyzers=false"));

        WriteUserSources();
        await DotnetAsync(Home, "nuget", "add", "source", Packages, "--name", "usbp");
        await DotnetAsync(Home, "tool", "install", "--global", "Usbp.Cli", "--prerelease");
        await DotnetAsync(Home, "new", "install", "Usbp.Templates");
    }

    /// <summary>The mapping keeps a Usbp package that was left in the cache from being served.</summary>
    private void WriteUserSources()
    {
        static XElement Map(string source, string pattern) =>
            new("packageSource", new XAttribute("key", source), new XElement("package", new XAttribute("pattern", pattern)));

        var cache = new XElement("add", new XAttribute("key", "cache"), new XAttribute("value", BuildSetting("PackageCache")));
        new XElement(
            "configuration",
            new XElement("packageSources", new XElement("clear"), cache),
            new XElement("packageSourceMapping", Map("cache", "*"), Map("usbp", "Usbp.*")))
            .Save(Path.Combine(CreateFolder("home/.nuget/NuGet"), "NuGet.Config"));
    }
}
