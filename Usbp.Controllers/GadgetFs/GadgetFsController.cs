namespace Usbp.Controllers;

/// <summary>
/// Drives a physical port through Linux's gadgetfs, which carries any class descriptor and alternate settings, at up to high
/// speed. A machine has one gadgetfs, so one such controller.
/// </summary>
/// <param name="options">Which port to drive.</param>
public sealed class GadgetFsController(GadgetFsOptions? options = null) : GadgetController(options ?? new(), "gadgetfs")
{
    private GadgetFsMount? mount;
    private WorkerReaper? reaper;

    private protected override ControllerCapabilities Prepare(UdcClaim claim, ControllerCapabilities hardware)
    {
        Udc.EnsureFree();
        if (!GadgetFsTable.WaitsForAnswers(Udc.Driver, Environment.OSVersion.Version))
        {
            GadgetLog.StatusStageUnawaited(Logger);
        }

        mount = new GadgetFsMount(claim, Udc);
        var table = GadgetFsTable.Build(hardware, mount.ListEndpoints());
        reaper = new WorkerReaper();
        return table;
    }

    private protected override GadgetSession CreateSession() => new GadgetFsSession(mount!, reaper!, Capabilities, Udc, Device, Logger);

    private protected override void Unprepare() => Interlocked.Exchange(ref reaper, null)?.Dispose();
}
