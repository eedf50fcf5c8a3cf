namespace Usbp.Plugins.Cdcef.Tests;

/// <summary>These boot no guest, but need the same Linux machine and packages.</summary>
public sealed class TapTests
{
    [GuestFact]
    public Task The_interface_is_set_up_survives_handovers_follows_the_host_and_is_removed() => PassesAsync(nameof(TapScenarios.LifeOfAnInterface));

    [GuestFact]
    public Task A_process_without_rights_is_told_what_it_needs() =>
        PassesAsync(nameof(TapScenarios.WithoutRights), "setpriv", "--bounding-set", "-net_admin");

    private static async Task PassesAsync(string scenario, params string[] wrapper)
    {
        using var child = Program.StartIsolated([scenario], wrapper);
        Assert.True(await child.WaitForExitAsync(2 * Wait.Patience) == 0, child.Output);
    }
}
