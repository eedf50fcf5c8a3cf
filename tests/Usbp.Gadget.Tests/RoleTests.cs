namespace Usbp.Gadget.Tests;

/// <summary>Dual-role ports, against a stand-in for sysfs.</summary>
public sealed class RoleTests : IDisposable
{
    private readonly SysfsStandIn sysfs = new();
    private readonly StringWriter log = new();

    public void Dispose()
    {
        log.Dispose();
        sysfs.Dispose();
    }

    [LinuxFact]
    public async Task A_port_whose_controller_exists_only_in_the_device_role_is_waited_for()
    {
        var role = sysfs.AddSwitch("ci_hdrc.0", "host");
        using var port = CreatePort(new());
        var finding = port.FindAsync(null, default);
        await Wait.UntilAsync(() => log.ToString().Contains($"echo device > {role}", StringComparison.Ordinal));
        Assert.False(finding.IsCompleted);
        Assert.Equal("host\n", await File.ReadAllTextAsync(role));

        sysfs.AddUdc("ci_hdrc.0");
        await File.WriteAllTextAsync(role, "device\n");
        Assert.True(port.IsAvailable(await finding.WaitAsync(Wait.Patience)));
    }

    [LinuxFact]
    public async Task The_role_is_switched_when_asked_and_restored_when_the_wait_is_given_up()
    {
        var role = sysfs.AddSwitch("ci_hdrc.0", "host");
        using var giveUp = new CancellationTokenSource();
        using (var port = CreatePort(new() { SwitchRole = true }))
        {
            var finding = port.FindAsync("ci_hdrc.0", giveUp.Token);
            Assert.Equal("device\n", await File.ReadAllTextAsync(role));
            await giveUp.CancelAsync();
            await Assert.ThrowsAnyAsync<OperationCanceledException>(() => finding);
        }

        Assert.Equal("host\n", await File.ReadAllTextAsync(role));
    }

    [LinuxFact]
    public async Task A_controller_follows_the_switch_of_its_glue_and_not_another_ports()
    {
        sysfs.AddSwitch("ci_hdrc.1", "host");
        sysfs.AddUdc("musb-hdrc.0", parent: "11200000.usb");
        using var alone = CreatePort(new());
        Assert.True(alone.IsAvailable(await alone.FindAsync(null, default)));

        var role = sysfs.AddSwitch("11200000.usb", "none");
        using var port = CreatePort(new());
        var udc = await port.FindAsync(null, default);
        Assert.True(port.IsAvailable(udc));
        await File.WriteAllTextAsync(role, "host\n");
        Assert.False(port.IsAvailable(udc));
    }

    [LinuxFact]
    public async Task A_switch_that_is_misnamed_or_not_for_software_is_refused_with_the_reason()
    {
        File.Delete(sysfs.AddSwitch("dwc3.0", "host"));
        using var misnamed = CreatePort(new() { RoleSwitch = "dwc" });
        Assert.Contains("has dwc3.0-role-switch", (await Assert.ThrowsAsync<SettingsException>(() => misnamed.FindAsync(null, default))).Message, StringComparison.Ordinal);

        using var fixedRole = CreatePort(new() { RoleSwitch = "dwc3.0", SwitchRole = true });
        Assert.Contains("ID pin", (await Assert.ThrowsAsync<UsbpException>(() => fixedRole.FindAsync(null, default))).Message, StringComparison.Ordinal);
    }

    [LinuxFact]
    public async Task A_port_that_hides_its_role_and_has_its_controller_needs_no_switching()
    {
        File.Delete(sysfs.AddSwitch("fe800000.usb", "device"));
        sysfs.AddUdc("fe800000.usb");
        using var port = CreatePort(new() { SwitchRole = true });
        var udc = await port.FindAsync(null, default);
        port.SwitchIfAsked(hasUdc: true);
        Assert.NotNull(port.Switch);
        Assert.True(port.IsAvailable(udc));
    }

    private GadgetPort CreatePort(GadgetFsOptions options) => new(options with { Sysfs = sysfs.Path }, new ConsoleLog(log));
}
