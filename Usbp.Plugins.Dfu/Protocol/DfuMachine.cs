using static Usbp.Plugins.Dfu.DfuRequest;
using static Usbp.Plugins.Dfu.MachineState;

namespace Usbp.Plugins.Dfu;

/// <summary>The state machine of DFU 1.1 appendix A.</summary>
/// <remarks>
/// dfu-util prints "Done!" and exits with 0 when it reads dfuERROR after the last block, and fails only if a request stalls. So an
/// image is validated and committed during the empty DFU_DNLOAD, which the specification lets a device stall. If that takes too
/// long, the stall falls on one DFU_GETSTATUS in dfuMANIFEST. Either way the next status gives the cause.
/// </remarks>
/// <param name="worker">Does what the requests ask of a target.</param>
/// <param name="time">The clock.</param>
/// <param name="detached">Called once the host has its answer to DFU_DETACH.</param>
/// <param name="updated">Called once the host has read that an update succeeded.</param>
internal sealed class DfuMachine(TargetWorker worker, TimeProvider time, Action detached, Action<FirmwareUpdatedEventArgs> updated)
{
    private const int PollMilliseconds = 50;

    /// <summary>How long a request waits for a target before the host is told to poll. Hosts give a request 5 s.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    private MachineState state = Idle;
    private FirmwareError error;
    private int blockSize;
    private ushort nextBlock;

    public void Restart(DfuMode mode, int transferSize)
    {
        blockSize = transferSize;
        End(mode == DfuMode.Runtime ? AppIdle : Idle);
    }

    /// <summary>Drops a transfer in progress. An error stays, for the next host program to read.</summary>
    public void Interrupt()
    {
        if (state is not (AppIdle or AppDetach or Error))
        {
            End(Idle);
        }
    }

    public ValueTask HandleAsync(ControlRequest request, IFirmwareTarget target, CancellationToken cancellationToken)
    {
        var setup = request.Setup;
        var continues = worker.Target == target;
        switch (state, IsWellFormed(setup) ? (DfuRequest?)setup.Request : null)
        {
            case (AppIdle, Detach):
                state = AppDetach;
                request.AfterStatus(detached);
                break;
            case (Idle, Detach):
                // Not in the specification, but dfu-util's -R sends it to ask for run-time mode.
                request.AfterStatus(detached);
                break;

            case (Idle, Download) when setup.Length > 0:
            case (DownloadIdle, Download) when setup.Length > 0 && continues && setup.Value == nextBlock:
                nextBlock = (ushort)(setup.Value + 1);
                state = DownloadSync;
                worker.Write(target, request.Data.Span);
                break;
            case (DownloadIdle, Download) when setup.Length > 0:
                worker.Report($"The host sent block {setup.Value} to '{target.Name}' where block {nextBlock} was due.");
                End(Error, FirmwareError.Address);
                return default;
            case (DownloadIdle, Download) when continues:
                return ManifestAsync(request, cancellationToken);
            case (DownloadSync or DownloadBusy or ManifestSync or Manifest, GetStatus):
                return worker.Outcome.IsCompleted ? Poll(request) : PollLaterAsync(request, cancellationToken);

            case (Idle, Upload) when target.CanUpload:
            case (UploadIdle, Upload) when continues:
                return UploadAsync(request, target, cancellationToken);

            case (Idle or DownloadIdle or UploadIdle, Abort):
            case (Error, ClearStatus):
                End(Idle);
                break;
            case (_, GetStatus):
                new StatusReply(error, 0, state).WriteTo(request);
                return default;
            case (_, GetState):
                request.Reply([(byte)state]);
                return default;

            // All else stalls.
            case (AppIdle or AppDetach or Error, _):
                return default;
            default:
                End(Error, FirmwareError.StalledPacket);
                return default;
        }

        request.Accept();
        return default;
    }

    private bool IsWellFormed(SetupPacket setup) => (DfuRequest)setup.Request switch
    {
        Detach or ClearStatus or Abort => setup is { Direction: UsbDirection.Out, Length: 0 },
        Download => setup.Direction == UsbDirection.Out && setup.Length <= blockSize,
        Upload => setup is { Direction: UsbDirection.In, Length: > 0 } && setup.Length <= blockSize,
        GetStatus or GetState => setup is { Direction: UsbDirection.In, Length: > 0 },
        _ => false,
    };

    private async ValueTask ManifestAsync(ControlRequest request, CancellationToken cancellationToken)
    {
        state = ManifestSync;
        worker.Finish();
        await WaitForWorkerAsync(cancellationToken).ConfigureAwait(false);
        if (worker.Outcome is { IsCompleted: true, Result: not FirmwareError.None and var failure })
        {
            End(Error, failure);
        }
        else
        {
            request.Accept();
        }
    }

    private async ValueTask PollLaterAsync(ControlRequest request, CancellationToken cancellationToken)
    {
        await WaitForWorkerAsync(cancellationToken).ConfigureAwait(false);
        await Poll(request).ConfigureAwait(false);
    }

    private ValueTask Poll(ControlRequest request)
    {
        var manifesting = state is ManifestSync or Manifest;
        switch (worker.Outcome.IsCompleted ? worker.Outcome.Result : (FirmwareError?)null)
        {
            case null:
                state = manifesting ? Manifest : DownloadBusy;
                break;
            case FirmwareError.None when manifesting:
                AnnounceAfter(request);
                End(Idle);
                break;
            case FirmwareError.None:
                state = DownloadIdle;
                break;
            case { } failure:
                End(Error, failure);
                if (manifesting)
                {
                    return default;
                }

                break;
        }

        new StatusReply(error, state is Manifest or DownloadBusy ? PollMilliseconds : 0, state).WriteTo(request);
        return default;
    }

    private void AnnounceAfter(ControlRequest request)
    {
        var update = new FirmwareUpdatedEventArgs(worker.Target!, worker.Position);
        request.AfterStatus(() => updated(update));
    }

    private async ValueTask UploadAsync(ControlRequest request, IFirmwareTarget target, CancellationToken cancellationToken)
    {
        // DFU has no busy state for uploads, so a slow target can only fail.
        state = UploadIdle;
        worker.Read(target, request.Setup.Length);
        await ((Task)worker.Outcome).WaitAsync(cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        var failure = worker.Outcome.IsCompleted ? worker.Outcome.Result : FirmwareError.Unknown;
        if (failure != FirmwareError.None)
        {
            End(Error, failure);
            return;
        }

        request.Reply(worker.Block);
        if (worker.Block.Length < request.Setup.Length)
        {
            End(Idle);
        }
    }

    private async Task WaitForWorkerAsync(CancellationToken cancellationToken) =>
        await ((Task)worker.Outcome).WaitAsync(Patience, time, cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    private void End(MachineState next, FirmwareError cause = FirmwareError.None)
    {
        (state, error) = (next, cause);
        worker.End();
    }
}
