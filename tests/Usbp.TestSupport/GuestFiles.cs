using System.Diagnostics;

namespace Usbp.TestSupport;

/// <summary>Finds the guest's scripts, and the kernel that tests/guest/prepare unpacked.</summary>
internal static class GuestFiles
{
    private static readonly Lazy<(string? Cache, string? Problem)> Located = new(Locate);

    public static string Cache => Located.Value.Cache ?? throw new InvalidOperationException(Located.Value.Problem);

    public static string? SkipReason => Environment.GetEnvironmentVariable("USBP_REQUIRE_GUEST") == "1" ? null : Located.Value.Problem;

    public static string Script(string name) => Path.Combine(Repository.Root, "tests", "guest", name);

    private static (string?, string?) Locate()
    {
        if (!OperatingSystem.IsLinux())
        {
            return (null, "This test needs the Linux guest. Run ./test on Debian.");
        }

        using var prepare = Process.Start(new ProcessStartInfo("bash", [Script("prepare"), "--locate"])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        });
        var cache = prepare.StandardOutput.ReadToEnd().Trim();
        var problem = prepare.StandardError.ReadToEnd().Trim();
        prepare.WaitForExit();
        return prepare.ExitCode == 0 ? (cache, null) : (null, $"This test needs the Linux guest, which ./test prepares. {problem}");
    }
}
