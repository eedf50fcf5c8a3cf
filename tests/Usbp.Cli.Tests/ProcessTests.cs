using System.Runtime.Versioning;
using System.Security.Cryptography;
using Usbp.Testing;

namespace Usbp.Cli.Tests;

/// <summary>What only the real program shows: signals, the working directory, the environment and pipes.</summary>
[SupportedOSPlatform("linux")]
public sealed class ProcessTests : ToolTest
{
    private string DefaultSocket => Folder["usbp/control.sock"];

    [Fact]
    public async Task An_acknowledged_write_survives_kill_9_and_the_next_run_recovers_the_socket()
    {
        var data = RandomNumberGenerator.GetBytes(16 << 10);
        using (var killed = Run("mass:image=disk.img,size=4M"))
        {
            await (await OpenDiskAsync(killed)).WriteAsync(100, data);
            killed.Send(Signal.Kill);
            await killed.WaitForExitAsync();
        }

        Assert.True(Path.Exists(DefaultSocket));
        using var next = Run("mass:image=disk.img,size=4M");
        Assert.Equal(data, await (await OpenDiskAsync(next)).ReadAsync(100, 32));
        Assert.Equal(next.Id, (int)(await UsbpAsync("status", "--json", "--socket", DefaultSocket)).Json["processId"]);
    }

    [Theory]
    [InlineData(Signal.Interrupt)]
    [InlineData(Signal.Terminate)]
    public async Task A_signal_flushes_cleans_up_and_exits_with_0(Signal signal)
    {
        // A test runner in the background has SIGINT ignored, and its children would too.
        using var usbp = ChildProcess.Start(UsbpProcess.Describe(
            Folder.Path, "env", "--default-signal", UsbpProcess.Program, "run", "mass:size=1M", "--capture", "a.pcapng", "--listen", "127.0.0.1:0"));
        await (await OpenDiskAsync(usbp)).WriteAsync(0, Enumerable.Repeat((byte)'x', 512).ToArray());

        usbp.Send(signal);

        Assert.Equal(0, await usbp.WaitForExitAsync());
        Assert.Matches(@"\Aready[^\n]*usbip --tcp-port \d+ attach -r 127.0.0.1 -b 1-1\n\z", usbp.StandardOutput);
        Assert.Contains(new string('x', 512), await File.ReadAllTextAsync(Folder["a.pcapng"]));
        Assert.False(Path.Exists(DefaultSocket));
    }

    private ChildProcess Run(params string[] arguments) => UsbpProcess.Start(Folder.Path, ["run", "--listen", "127.0.0.1:0", .. arguments]);

    private async Task<MassStorageClient> OpenDiskAsync(ChildProcess usbp)
    {
        var disk = new MassStorageClient(await PlugAsync(await usbp.WaitForLineAsync("ready: ")));
        await disk.TestUnitReadyAsync();
        return disk;
    }
}
