using System.Net;
using System.Net.Sockets;

namespace Usbp.Cli.Tests;

public sealed class UsageTests : ToolTest
{
    [Theory]
    [InlineData("", "Give a command: run, plan")]
    [InlineData("pln mass", "There is no command 'pln'. Did you mean 'plan'?")]
    [InlineData("plan", "Give the drivers")]
    [InlineData("plan mas", "Did you mean 'mass'?")]
    [InlineData("plan mass:imgae=a", "Did you mean 'image'?")]
    [InlineData("plan mass:size=lots", "'size' must be")]
    [InlineData("plan mass --profil dwc2", "Did you mean '--profile'?")]
    [InlineData("plan mass --profile pxa25", "Did you mean 'pxa250'?")]
    [InlineData("plan mass --profile", "--profile")]
    [InlineData("plan mass --config --json", "--config")]
    [InlineData("plan mass --id 1209", "--id must be VID:PID")]
    [InlineData("plan mass --id 12090:1", "--id must be VID:PID")]
    [InlineData("plan mass --id 1:1 --id 2:2", "--id")]
    [InlineData("plan mass --capture a", "--capture is an option of run, not of plan")]
    [InlineData("plan dfu:then=normal", "'then' is 'normal', which is not a personality")]
    [InlineData("plan @mass", "There is no plugin '@mass'")]
    [InlineData("plan mass --mixed=false", "--mixed takes no value")]
    [InlineData("plan device.json", "comes after --config")]
    [InlineData("plan Echo.dll", "the folder that --plugins names")]
    [InlineData("plan mass setup.iso", "as in mass:cdrom,image=setup.iso")]
    [InlineData("run disk.img", "as in mass:image=disk.img")]
    [InlineData("--json plan mass", "comes after the command")]
    [InlineData("plugins zer", "Did you mean 'zero'?")]
    [InlineData("profiles dwc2 dwc3", "dwc3")]
    [InlineData("add", "add")]
    [InlineData("run mas", "Did you mean 'mass'?")]
    [InlineData("run mass --controller gadget", "usbip, gadgetfs, functionfs")]
    [InlineData("run mass --udc x", "--udc does not apply to the usbip controller")]
    [InlineData("run mass --switch-role", "--switch-role does not apply to the usbip controller")]
    [InlineData("run mass --controller gadgetfs --join g1", "--join does not apply to the gadgetfs controller")]
    [InlineData("run mass --controller functionfs --listen 127.0.0.1:0", "--listen does not apply to the functionfs controller")]
    [InlineData("run mass --controller gadgetfs --attach", "--attach does not apply to the gadgetfs controller")]
    [InlineData("run mass --listen 127.0.0.1:65536", "--listen must be HOST:PORT")]
    [InlineData("run mass --listen 0.0.0.0:0", "--allow")]
    [InlineData("run mass --allow 127.1", "--allow must be an address or a range")]
    [InlineData("attach 127.0.0.1:x", "must be HOST:PORT")]
    public async Task Wrong_usage_is_one_line_and_exit_status_2(string line, string message) =>
        (await UsbpAsync(line.Split(' ', StringSplitOptions.RemoveEmptyEntries))).Failed(2, message);

    [Fact]
    public async Task A_misspelt_personality_lists_the_personalities()
    {
        await File.WriteAllTextAsync(Folder["device.json"], """{ "personalities": { "normal": ["mass"] } }""");
        (await UsbpAsync("plan", "--config", Folder["device.json"], "norml")).Failed(2, "The personalities are normal.");
    }

    [Fact]
    public async Task Help_is_also_a_word()
    {
        Assert.Equal((await UsbpAsync("--help")).Succeeded(), (await UsbpAsync("help")).Succeeded());
        Assert.Contains("--strict", (await UsbpAsync("help", "plan")).Succeeded());
    }

    [Fact]
    public async Task An_empty_value_does_not_stand_for_a_default() => (await UsbpAsync("plan", "mass", "--plugins", "")).Failed(2, "--plugins needs a value");

    [Fact]
    public async Task A_busy_port_is_one_line_and_leaves_no_socket()
    {
        using var other = new TcpListener(IPAddress.Loopback, 0);
        other.Start();
        (await UsbpAsync("run", "zero", "--listen", $"{other.LocalEndpoint}")).Failed(1, $"{other.LocalEndpoint}", "in use");
        Assert.False(Path.Exists(SocketFile));
    }

    [Fact]
    public async Task A_missing_file_is_named()
    {
        (await UsbpAsync("run", $"mass:image={Folder["gone.img"]}")).Failed(1, Folder["gone.img"]);
        (await UsbpAsync("run", "--config", Folder["gone.json"])).Failed(2, Folder["gone.json"], "no such file");
    }

    [Fact]
    public async Task Help_names_every_command_and_the_manual_every_option()
    {
        var manual = await File.ReadAllTextAsync(Path.Combine(Repository.Root, "docs/command-line.md"));
        var overview = (await UsbpAsync("--help")).Succeeded();
        foreach (var command in "run plan demo plugins profiles status add remove switch attach".Split(' '))
        {
            Assert.Contains($"\n  {command} ", overview);
            var options = System.Text.RegularExpressions.Regex.Matches((await UsbpAsync(command, "--help")).Succeeded(), "--[a-z-]+");
            Assert.All(options, option => Assert.Contains(option.Value, manual));
        }
    }

    [Theory]
    [InlineData("3241", "127.0.0.1:3241")]
    [InlineData("board", "board:3240")]
    [InlineData("board.local:1", "board.local:1")]
    [InlineData("::1", "[::1]:3240")]
    [InlineData("[::1]", "[::1]:3240")]
    [InlineData("[::1]:7", "[::1]:7")]
    public void An_address_is_read_in_each_usual_form(string text, string meaning) => Assert.Equal(meaning, HostAndPort.Parse(text).ToString());
}
