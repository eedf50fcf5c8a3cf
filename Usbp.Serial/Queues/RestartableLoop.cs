namespace Usbp.Serial;

/// <summary>Runs a loop that can be made to give up its transfers and begin again, as a purge needs.</summary>
internal sealed class RestartableLoop
{
    private volatile Round? current;

    /// <summary>Runs <paramref name="body"/> until it fails or <paramref name="cancellationToken"/> is cancelled.</summary>
    public async Task RunAsync(Func<CancellationToken, Task> body, CancellationToken cancellationToken)
    {
        while (true)
        {
            cancellationToken.ThrowIfCancellationRequested();

            // Not disposed, so that a late restart can still cancel it; it has no timer or wait handle.
            var round = current = new Round(new CancellationTokenSource(), new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously));
            using var link = cancellationToken.UnsafeRegister(static stop => ((CancellationTokenSource)stop!).Cancel(), round.Stop);
            try
            {
                await body(round.Stop.Token).ConfigureAwait(false);
            }
            catch (OperationCanceledException) when (round.Stop.IsCancellationRequested)
            {
                // Either a restart, or the end, which the next turn notices.
            }
            finally
            {
                round.Ended.SetResult();
            }
        }
    }

    /// <summary>Ends when no transfer from before this call is left.</summary>
    public Task RestartAsync()
    {
        var round = current;
        round?.Stop.Cancel();
        return round?.Ended.Task ?? Task.CompletedTask;
    }

    private sealed record Round(CancellationTokenSource Stop, TaskCompletionSource Ended);
}
