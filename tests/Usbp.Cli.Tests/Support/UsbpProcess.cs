using System.Diagnostics;

namespace Usbp.Cli.Tests;

/// <summary>The real program, with a folder that is its working directory and holds its default control socket.</summary>
public static class UsbpProcess
{
    public static string Program { get; } = Path.Combine(AppContext.BaseDirectory, "usbp");

    public static ChildProcess Start(string folder, params string[] arguments) => ChildProcess.Start(Describe(folder, Program, arguments));

    public static ProcessStartInfo Describe(string folder, string program, params string[] arguments) =>
        new(program, arguments) { WorkingDirectory = folder, Environment = { ["XDG_RUNTIME_DIR"] = folder, [SocketPath.Variable] = null } };

    public static async Task<Outcome> CallAsync(string folder, params string[] arguments)
    {
        using var process = Start(folder, arguments);
        return new(await process.WaitForExitAsync(), process.StandardOutput, process.StandardError);
    }
}
