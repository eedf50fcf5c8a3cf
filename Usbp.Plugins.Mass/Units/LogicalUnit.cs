namespace Usbp.Plugins.Mass;

/// <summary>One drive of a <see cref="MassStorageDriver"/>. Its medium can be changed from any thread, whether or not the driver runs.</summary>
public sealed class LogicalUnit
{
    // Null unless the driver has started, which is when media are open.
    private DriverContext? context;

    internal LogicalUnit(int number, LogicalUnitOptions options)
    {
        (Number, Options) = (number, options);
        State = new() { Medium = options.Empty ? null : new Medium(options) };
    }

    /// <summary>
    /// Raised on a pool thread when the host has ejected the medium, after the flush, even one that failed. The drive still holds it,
    /// and offers it again when the host loads it or reconnects; <see cref="EjectAsync"/> takes it out for good.
    /// </summary>
    public event EventHandler? Ejected;

    /// <summary>The logical unit number, from 0.</summary>
    public int Number { get; }

    /// <summary>Whether the host finds a medium in the drive.</summary>
    public bool HasMedium => State.Loaded is not null;

    /// <summary>Whether the host prevents removal of the medium, as Linux does while it is mounted.</summary>
    public bool IsLocked => State.Locked;

    internal LogicalUnitOptions Options { get; }

    internal Lock Gate { get; } = new();

    internal UnitState State { get; private set; }

    private string Name => $"lun{Number}";

    /// <summary>Puts in a store, which stays yours, in place of any medium. The task ends when the old medium is flushed and out of use.</summary>
    /// <param name="store">The new medium.</param>
    /// <param name="force">Whether to go ahead when the host has locked the drive, which loses what it has not yet written.</param>
    /// <param name="cancellationToken">Ends the wait for the old medium; the change stands.</param>
    /// <exception cref="ResourceBusyException">The host has locked a medium in. Nothing has changed.</exception>
    /// <exception cref="InvalidOperationException">The drive is not removable.</exception>
    public Task InsertAsync(IBlockStore store, bool force = false, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(store);
        return Options.FindProblem(store) is { } problem
            ? throw new ArgumentException($"The store {problem}.", nameof(store))
            : ChangeAsync(new Medium(Options with { Store = store, Image = null, Size = null }), force, cancellationToken);
    }

    /// <summary>Puts in an existing image in place of any medium. The task ends when the old medium is flushed and out of use.</summary>
    /// <param name="image">The path of the new medium.</param>
    /// <param name="force">Whether to go ahead when the host has locked the drive, which loses what it has not yet written.</param>
    /// <param name="cancellationToken">Ends the wait for the old medium; the change stands.</param>
    /// <exception cref="ResourceBusyException">The host has locked a medium in, or the image is in use. Nothing has changed.</exception>
    /// <exception cref="UsbpException">The image cannot be opened. Nothing has changed.</exception>
    /// <exception cref="InvalidOperationException">The drive is not removable.</exception>
    public Task InsertImageAsync(string image, bool force = false, CancellationToken cancellationToken = default) =>
        ChangeAsync(new Medium(Options with { Image = Path.GetFullPath(image), Store = null, Size = null }), force, cancellationToken);

    /// <summary>Takes the medium out. The task ends when it is flushed and out of use, and an image is closed.</summary>
    /// <param name="force">Whether to go ahead when the host has locked the drive, which loses what it has not yet written.</param>
    /// <param name="cancellationToken">Ends the wait for the medium; it is out all the same.</param>
    /// <exception cref="ResourceBusyException">The host has locked the medium in. Nothing has changed.</exception>
    /// <exception cref="InvalidOperationException">The drive is not removable.</exception>
    public Task EjectAsync(bool force = false, CancellationToken cancellationToken = default) => ChangeAsync(null, force, cancellationToken);

    internal void Open(DriverContext joined)
    {
        lock (Gate)
        {
            State.Medium?.Open(joined.Logger);
            Resume(joined, State);
        }
    }

    internal void Resume(DriverContext joined, UnitState state)
    {
        lock (Gate)
        {
            (context, State) = (joined, state);
            ShowStatus();
        }
    }

    internal Task CloseAsync(CancellationToken cancellationToken)
    {
        Medium? medium;
        lock (Gate)
        {
            (context, medium, State.Locked) = (null, State.Medium, false);
        }

        return medium?.CloseAsync(cancellationToken) ?? Task.CompletedTask;
    }

    /// <summary>Undoes <see cref="Open"/> when another drive could not be opened.</summary>
    internal void Abandon()
    {
        lock (Gate)
        {
            State.Medium?.Abandon(closeImage: true);
            context = null;
        }
    }

    internal void HandOver(HandoverState state)
    {
        lock (Gate)
        {
            State.HandOver(state, Name + ".");
            State.Medium?.Abandon(closeImage: false);
            context = null;
        }
    }

    internal UnitState ReadHandover(HandoverState state) => UnitState.TakeOver(state, Name + ".", Options);

    /// <summary>Forgets the host's lock and sense. As with a memory stick, unplugging also brings back a medium that the host ejected.</summary>
    internal void Reset(bool unplugged)
    {
        lock (Gate)
        {
            State.RenewUnreadAttention();
            (State.Locked, State.Sense) = (false, default);
            if (unplugged && State.TrayOpen)
            {
                (State.TrayOpen, State.Event) = (false, MediaEvent.None);
                ShowStatus();
            }
        }
    }

    /// <summary>A Bulk-Only reset leaves the lock as it is.</summary>
    internal void ResetTransport()
    {
        lock (Gate)
        {
            State.RenewUnreadAttention();
        }
    }

    /// <summary>The caller holds <see cref="Gate"/>.</summary>
    internal void MoveTray(bool open)
    {
        State.Change(State.Medium, open);
        ShowStatus();
    }

    internal void AnnounceEjection()
    {
        var logger = context?.Logger;
        logger?.HostEjected(Number);
        if (Ejected is { } handlers)
        {
            _ = Task.Run(() =>
            {
                try
                {
                    handlers(this, EventArgs.Empty);
                }
                catch (Exception failure)
                {
                    logger?.EjectedHandlerFailed(failure, Number);
                }
            });
        }
    }

    private async Task ChangeAsync(Medium? medium, bool force, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        if (!Options.Removable)
        {
            throw new InvalidOperationException($"LUN {Number} is not removable.");
        }

        // A store takes one call at a time, so one that is put in again is flushed before the host can reach it anew.
        if (medium?.GivenStore is { } store && store == State.Medium?.GivenStore)
        {
            await ChangeAsync(null, force, CancellationToken.None).ConfigureAwait(false);
        }

        Medium? old;
        lock (Gate)
        {
            if (State is { Locked: true, Loaded: not null } && !force)
            {
                throw new ResourceBusyException($"The host has locked the medium in LUN {Number}. Unmount it there first, or force the change.");
            }

            if (context is not null)
            {
                medium?.Open(context.Logger);
            }

            old = State.Medium;
            State.Change(medium, trayOpen: false);
            ShowStatus();
        }

        if (old is not null)
        {
            // A caller that stops waiting must not cost the old medium its flush.
            await old.CloseAsync(CancellationToken.None).WaitAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    private void ShowStatus() => context?.SetProperty(Name, State.Medium is null ? "no medium" : $"{State.Medium}{(State.TrayOpen ? ", ejected" : "")}");
}
