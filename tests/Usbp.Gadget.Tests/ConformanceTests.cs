namespace Usbp.Gadget.Tests;

[Collection(LinuxGuest.Collection)]
public sealed class ConformanceTests(LinuxGuest guest)
{
    [GuestTheory]
    [InlineData("gadgetfs")]
    [InlineData("functionfs")]
    public async Task The_controller_passes_the_conformance_suite_under_the_kernels_host_stack(string controller)
    {
        var output = await guest.OnBoardAsync($"""
            controllers
            share_a_cpu
            failed=0
            for scenario in {string.Join(' ', KernelConformance.Scenarios)}; do
                board conform {controller} $scenario || failed=1
            done
            ((!failed))
            """);
        Assert.NotEmpty(KernelConformance.Scenarios);
        Assert.All(KernelConformance.Scenarios, scenario => Assert.Contains($"{scenario} passed", output, StringComparison.Ordinal));
    }
}
