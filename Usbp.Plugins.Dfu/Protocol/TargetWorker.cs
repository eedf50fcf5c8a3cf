namespace Usbp.Plugins.Dfu;

/// <summary>
/// Runs the steps of one transfer after another. A step can outlast the request that began it, and even its transfer, so each
/// waits for the one before: a target never sees two calls at once.
/// </summary>
internal sealed class TargetWorker(DriverContext context) : IAsyncDisposable
{
    private TargetTransfer? transfer;

    /// <summary>How the latest step ends. It never throws.</summary>
    public Task<FirmwareError> Outcome { get; private set; } = Task.FromResult(FirmwareError.None);

    /// <summary>The target of the transfer in progress.</summary>
    public IFirmwareTarget? Target => transfer?.Target;

    /// <summary>The bytes that the transfer has moved.</summary>
    public long Position => transfer?.Position ?? 0;

    /// <summary>What <see cref="Read"/> read.</summary>
    public ReadOnlySpan<byte> Block => transfer is null ? [] : transfer.Block;

    public void Write(IFirmwareTarget target, ReadOnlySpan<byte> block)
    {
        transfer ??= new(target, isDownload: true, context);
        transfer.Hold(block);
        Outcome = transfer.WriteAsync(Outcome);
    }

    public void Read(IFirmwareTarget target, int length)
    {
        transfer ??= new(target, isDownload: false, context);
        Outcome = transfer.ReadAsync(Outcome, length);
    }

    /// <summary>Validates and commits, on a thread of its own because both can block for long.</summary>
    public void Finish() => Outcome = Task.Run(transfer!.FinishAsync);

    /// <summary>Tells the device's user why the transfer is about to be ended.</summary>
    public void Report(string reason) => transfer?.Fail(new FirmwareException(FirmwareError.Unknown, reason), FirmwareError.Unknown);

    /// <summary>Ends the transfer, if there is one. What it has not committed is discarded.</summary>
    public void End()
    {
        if (Interlocked.Exchange(ref transfer, null) is { } ended)
        {
            Outcome = ended.CloseAsync(Outcome);
        }
    }

    public async ValueTask DisposeAsync()
    {
        End();
        await Outcome.ConfigureAwait(false);
    }
}
