using System.Runtime.Versioning;

namespace Usbp.Cli.Tests;

[SupportedOSPlatform("linux")]
public sealed class DefaultSocketTests : ToolTest
{
    private const UnixFileMode Owner = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    [Fact]
    public async Task It_is_private_and_a_second_device_runs_without_it()
    {
        using var first = UsbpProcess.Start(Folder.Path, "run", "zero", "--listen", "127.0.0.1:0");
        await first.WaitForLineAsync("ready: ");
        Assert.Equal((Owner | UnixFileMode.UserExecute, Owner), (File.GetUnixFileMode(Folder["usbp"]), File.GetUnixFileMode(Folder["usbp/control.sock"])));

        using var second = UsbpProcess.Start(Folder.Path, "run", "hid", "--listen", "127.0.0.1:0");
        await PlugAsync(await second.WaitForLineAsync("ready: "));
        second.Send(Signal.Terminate);
        Assert.Equal(0, await second.WaitForExitAsync());
        Assert.Contains("no control socket", second.StandardError);

        Assert.Equal("zero", (await UsbpProcess.CallAsync(Folder.Path, "status", "--json")).Selected);
    }

    [Fact]
    public void A_folder_that_others_can_use_or_a_link_in_its_place_is_refused()
    {
        File.SetUnixFileMode(Directory.CreateDirectory(Folder["open"]).FullName, Owner | UnixFileMode.UserExecute | UnixFileMode.OtherWrite);
        Directory.CreateSymbolicLink(Folder["link"], Folder.Path);

        Assert.All(new[] { "open", "link" }, name =>
            Assert.Contains("belongs to you alone", Assert.Throws<UsbpException>(() => SocketClaim.Listen(new(Folder[$"{name}/s"], IsDefault: true))).Message));
        Assert.True(FileStatus.Of(Folder.Path, followLink: false) is { IsMine: true, IsFolder: true });
    }

    [Fact]
    public async Task A_client_s_paths_start_from_its_own_directory()
    {
        await RunAsync();
        var elsewhere = Directory.CreateDirectory(Folder["elsewhere"]).FullName;
        (await UsbpProcess.CallAsync(elsewhere, "add", "mass:image=a.img,size=1M", "--socket", "../control.sock")).Succeeded();
        Assert.True(File.Exists(Folder["elsewhere/a.img"]));
    }

    [Fact]
    public async Task Watching_ends_when_the_pipe_s_reader_does()
    {
        await RunAsync("zero");
        using var shell = ChildProcess.Start("sh", "-c", "\"$0\" status --watch --socket \"$1\" | head -n 1", UsbpProcess.Program, SocketFile);
        Assert.Equal(0, await shell.WaitForExitAsync());
        Assert.Contains("at high speed", shell.StandardOutput);
    }
}
