using Xunit.Abstractions;

namespace Usbp.Cli.Tests;

/// <summary>Gives a guest test the real program, and a guest with nothing attached and an empty log.</summary>
public abstract class GuestTest(LinuxGuest guest, ITestOutputHelper output) : IAsyncLifetime
{
    private readonly List<ChildProcess> processes = [];

    protected LinuxGuest Guest => guest;

    /// <summary>The program's working directory.</summary>
    protected TempFolder Folder { get; } = new();

    public async Task InitializeAsync()
    {
        await guest.DetachAllAsync();
        await guest.ClearKernelLogAsync();
    }

    public async Task DisposeAsync()
    {
        await guest.RunAsync("! mountpoint -q /mnt/disk || umount -l /mnt/disk");
        await guest.DetachAllAsync();
        foreach (var process in processes)
        {
            process.Dispose();
            output.WriteLine(process.Output);
        }

        Folder.Dispose();
    }

    /// <summary>A script that mounts the disk of the device at a sysfs path on /mnt/disk, and sets <c>$disk</c>.</summary>
    protected static string Mount(string device) => $"disk=$(block_device {device}); mkdir -p /mnt/disk; mount -t vfat $(ls $disk* | tail -n 1) /mnt/disk";

    /// <summary>Starts <c>usbp run</c> outside the guest, and waits until it is ready.</summary>
    protected async Task<(ChildProcess Usbp, int Port)> RunAsync(string arguments, int port = 0)
    {
        var usbp = UsbpProcess.Start(Folder.Path, ["run", .. arguments.Split(' '), "--listen", $"127.0.0.1:{port}"]);
        processes.Add(usbp);
        return (usbp, ToolTest.ServerIn(await usbp.WaitForLineAsync("ready: ")).Port);
    }

    protected Task<Outcome> UsbpAsync(string arguments) => UsbpProcess.CallAsync(Folder.Path, arguments.Split(' '));

    protected static async Task StopAsync(ChildProcess usbp)
    {
        usbp.Send(Signal.Terminate);
        Assert.Equal(0, await usbp.WaitForExitAsync());
    }
}
