using System.Diagnostics.CodeAnalysis;

namespace Usbp.Plugins.Dfu;

/// <summary>One download or upload. Whatever the target throws becomes a status for the host and a line in the log.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The token source has no timer or wait handle, and a target may still hold its token.")]
internal sealed class TargetTransfer(IFirmwareTarget target, bool isDownload, DriverContext context)
{
    private const string ErrorProperty = "error";

    private readonly CancellationTokenSource ended = new();
    private readonly string progress = $"{(isDownload ? "downloading" : "uploading")} {target.Name}";
    private readonly byte[] buffer = new byte[DfuOptions.LargestBlock];
    private int held;
    private IFirmwareUpdate? update;
    private Stream? image;
    private long? imageLength;
    private bool concluded;

    public IFirmwareTarget Target => target;

    public long Position { get; private set; }

    public ReadOnlySpan<byte> Block => buffer.AsSpan(0, held);

    public void Hold(ReadOnlySpan<byte> block)
    {
        block.CopyTo(buffer);
        held = block.Length;
    }

    public async Task<FirmwareError> WriteAsync(Task previous)
    {
        await previous.ConfigureAwait(false);
        try
        {
            if (Position + held > target.MaxSize)
            {
                throw new FirmwareException(FirmwareError.Address, $"The image is larger than the {target.MaxSize} bytes that the target holds.");
            }

            update ??= await target.BeginUpdateAsync(ended.Token).ConfigureAwait(false);
            await update.WriteAsync(buffer.AsMemory(0, held), ended.Token).ConfigureAwait(false);
            context.ReportProgress(progress, Position += held);
            return FirmwareError.None;
        }
        catch (Exception failure)
        {
            return Fail(failure, FirmwareError.Write);
        }
    }

    public async Task<FirmwareError> FinishAsync()
    {
        var blame = FirmwareError.Verify;
        try
        {
            context.ReportProgress($"installing {target.Name}", Position, Position);
            await update!.ValidateAsync(ended.Token).ConfigureAwait(false);
            ended.Token.ThrowIfCancellationRequested();
            blame = FirmwareError.Write;
            await update.CommitAsync(ended.Token).ConfigureAwait(false);
        }
        catch (Exception failure)
        {
            return Fail(failure, blame);
        }

        concluded = true;
        context.GetCounter("updates").Add();
        context.SetProperty(ErrorProperty, null);
        Log.Updated(context.Logger, target.Name, Position);
        return FirmwareError.None;
    }

    public async Task<FirmwareError> ReadAsync(Task previous, int length)
    {
        await previous.ConfigureAwait(false);
        try
        {
            if (image is null)
            {
                image = await target.OpenReadAsync(ended.Token).ConfigureAwait(false);
                imageLength = image.CanSeek ? image.Length : null;
            }

            // A short block tells the host that the image has ended.
            held = 0;
            while (held < length && await image.ReadAsync(buffer.AsMemory(held, length - held), ended.Token).ConfigureAwait(false) is > 0 and var read)
            {
                held += read;
            }

            context.ReportProgress(progress, Position += held, imageLength);
            return FirmwareError.None;
        }
        catch (Exception failure)
        {
            return Fail(failure, FirmwareError.Unknown);
        }
    }

    public async Task<FirmwareError> CloseAsync(Task previous)
    {
        var cancelling = ended.CancelAsync();
        await previous.ConfigureAwait(false);
        await cancelling.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        try
        {
            if (((IAsyncDisposable?)update ?? image) is { } open)
            {
                await open.DisposeAsync().ConfigureAwait(false);
            }
        }
        catch (Exception failure)
        {
            Log.Failed(context.Logger, "clean-up", target.Name, failure.Message, failure);
        }

        if (isDownload && !concluded)
        {
            Log.Abandoned(context.Logger, target.Name, Position);
        }

        context.ReportProgress(null);
        return FirmwareError.None;
    }

    public FirmwareError Fail(Exception failure, FirmwareError otherwise)
    {
        if (failure is not OperationCanceledException || !ended.IsCancellationRequested)
        {
            concluded = true;
            context.GetCounter("failures").Add();
            context.SetProperty(ErrorProperty, failure.Message);
            var surprise = failure is UsbpException or IOException or UnauthorizedAccessException ? null : failure;
            Log.Failed(context.Logger, isDownload ? "update" : "upload", target.Name, failure.Message, surprise);
        }

        return (failure as FirmwareException)?.Error ?? otherwise;
    }
}
