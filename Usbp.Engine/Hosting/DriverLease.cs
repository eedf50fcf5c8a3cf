namespace Usbp.Engine;

/// <summary>A driver that was made for a slot. Once it is released, by whoever removes it, this keeps nothing of it.</summary>
internal sealed class DriverLease
{
    private Held? held;

    private DriverLease(DriverEntry entry, Plugin? plugin) => held = new Held(entry with { Released = ReleaseAsync }, plugin, entry.Released);

    public DriverEntry? Entry => held?.Entry;

    /// <summary>Null for a driver that the application gives in code.</summary>
    public Plugin? Plugin => held?.Plugin;

    /// <summary>Constructs a driver on a pool thread, so that a constructor that never returns costs only that thread.</summary>
    /// <exception cref="UsbpException">The settings are wrong, or the constructor threw or took too long.</exception>
    public static async Task<DriverLease> CreateAsync(Slot slot, Plugin? plugin, TimeSpan patience, CancellationToken cancellationToken)
    {
        var spec = slot.Spec;
        var making = Task.Run(() => new DriverLease(plugin?.Create(spec, slot.Name ?? plugin.Info.Name) ?? MakeInCode(spec), plugin), CancellationToken.None);
        try
        {
            return await making.WaitAsync(patience, cancellationToken);
        }
        catch (Exception failure) when (failure is TimeoutException or OperationCanceledException)
        {
            _ = making.ContinueWith(static late => late.Result.ReleaseAsync(), CancellationToken.None, TaskContinuationOptions.OnlyOnRanToCompletion, TaskScheduler.Default);
            cancellationToken.ThrowIfCancellationRequested();
            throw new UsbpException($"{spec.Plugin} could not be constructed: its constructor did not return within {patience.TotalSeconds:0.#} s.");
        }
    }

    public Task ReleaseAsync() => Interlocked.Exchange(ref held, null)?.Release?.Invoke() ?? Task.CompletedTask;

    /// <summary>Releases a driver that no device has had. What is wrong with its disposal is of no interest beside the reason for that.</summary>
    public async Task DiscardAsync() => await Task.Run(ReleaseAsync).WaitAsync(UsbpLimits.StopTime).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    private static DriverEntry MakeInCode(DriverSpec spec)
    {
        try
        {
            return spec.Factory!();
        }
        catch (Exception failure)
        {
            throw DriverFailure.Explain(spec.Plugin, "be constructed", failure);
        }
    }

    private sealed record Held(DriverEntry Entry, Plugin? Plugin, Func<Task>? Release);
}
