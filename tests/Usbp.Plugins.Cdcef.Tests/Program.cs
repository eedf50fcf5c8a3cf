namespace Usbp.Plugins.Cdcef.Tests;

/// <summary>Runs one of the <see cref="TapScenarios"/>. A process with threads cannot enter a new user namespace, so each needs its own.</summary>
internal static class Program
{
    public static Task Main(string[] args) => (Task)typeof(TapScenarios).GetMethod(args[0]).Invoke(null, [.. args[1..]]);

    /// <summary>Starts a scenario as root of a user and network namespace of its own, which needs no privileges.</summary>
    public static ChildProcess StartIsolated(string[] scenario, params string[] wrapper) =>
        ChildProcess.Start("unshare", ["--map-root-user", "--net", .. wrapper, "dotnet", typeof(Program).Assembly.Location, .. scenario]);
}
