namespace Usbp.Gadget.Tests;

internal static class GuestBoard
{
    /// <summary>
    /// Runs a script that has the functions of Board/functions. Afterwards it stops the board's devices, and fails if they left
    /// anything behind or the kernel logged a bug.
    /// </summary>
    public static async Task<string> OnBoardAsync(this LinuxGuest guest, string script)
    {
        var functions = Path.Combine(Repository.Root, "tests", "Usbp.Gadget.Tests", "Board", "functions");
        var dotnet = Path.GetFullPath(Path.Combine(Path.GetDirectoryName(typeof(object).Assembly.Location), "../../../dotnet"));
        var usbtest = Path.Combine(Repository.Root, "tests", "guest", "usbtest.py");
        await guest.ClearKernelLogAsync();
        var output = await guest.RunAsync(
            $"DOTNET={LinuxGuest.Quote(dotnet)} PROGRAM={LinuxGuest.Quote(typeof(GuestBoard).Assembly.Location)} USBTEST={LinuxGuest.Quote(usbtest)}; "
            + $"source {LinuxGuest.Quote(functions)}; trap finish EXIT; {script}");
        Assert.DoesNotMatch(@"\bBUG\b|WARNING:|Call Trace", await guest.ReadKernelLogAsync());
        return output;
    }
}
