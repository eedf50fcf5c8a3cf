namespace Usbp.Plugins.Cdcef.Tests;

/// <summary>These boot no guest, but need the same Linux machine and packages.</summary>
public sealed class TapTests
{
    [GuestFact]
    public Task The_interface_is_set_up_survives_handovers_follows_the_host_and_is_removed() => PassesAsync(nameof(TapScenarios.LifeOfAnInterface));

    [GuestFact]
    public Task A_process_without_rights_can_use_an_interface_made_for_it_and_is_told_what_another_needs() => PassesAsync(
        nameof(TapScenarios.WithoutRights),
        "sh",
        "-ec",
        $"""
        ip tuntap add lent0 mode tap user 0
        ip address add {TapScenarios.DeviceAddress}/24 dev lent0
        ip link set lent0 up
        exec setpriv --bounding-set -net_admin "$@"
        """,
        "sh");

    private static async Task PassesAsync(string scenario, params string[] wrapper)
    {
        using var child = Program.StartIsolated([scenario], wrapper);
        Assert.True(await child.WaitForExitAsync(2 * Wait.Patience) == 0, child.Output);
    }
}
