namespace Usbp.Plugins.Dfu;

/// <summary>Decides when a driver that starts in run-time mode goes to DFU mode, and when it comes back.</summary>
/// <param name="options">The mode to come back to, and how.</param>
/// <param name="described">The mode that the driver has described: DFU mode if it was stopped in it, and is started again.</param>
/// <param name="context">The driver's device.</param>
internal sealed class ModeSwitch(DfuOptions options, DfuMode described, DriverContext context) : IDisposable
{
    private readonly Lock gate = new();
    private Stage stage = described == options.Mode ? Stage.Home : Stage.Enumerating;
    private ITimer? detachTimer;

    private enum Stage
    {
        /// <summary>In the mode that the options name.</summary>
        Home,

        /// <summary>The host has sent DFU_DETACH, and has yet to reset the bus.</summary>
        Detaching,

        /// <summary>The host is enumerating DFU mode, which can take several resets.</summary>
        Enumerating,

        /// <summary>DFU mode is configured. A reset leaves it so, since a virtual machine resets each device that it takes over.</summary>
        Configured,

        /// <summary>The host has spoken DFU, so its next reset asks for the application (DFU 1.1 figure A.1).</summary>
        Used,

        /// <summary>The host has sent DFU_DETACH in DFU mode, and sees run-time mode only if it resets the bus. <c>dfu-util -e</c> does not.</summary>
        Returning,
    }

    public bool IsDetached => stage is not (Stage.Home or Stage.Returning);

    /// <summary>Acts on DFU_DETACH, which dfu-util also sends in DFU mode, before the reset of its <c>-R</c>.</summary>
    public void Toggle()
    {
        lock (gate)
        {
            if (options.Mode == DfuMode.Runtime)
            {
                Enter(!IsDetached ? Stage.Detaching : options.WillDetach ? Stage.Home : Stage.Returning);
                context.Redescribe(options.WillDetach ? Reenumeration.Reconnect : Reenumeration.OnHostReset);
            }
        }
    }

    public void OnConfigured(DfuMode mode) => Advance(stage => (stage, mode) switch
    {
        (Stage.Detaching or Stage.Enumerating, DfuMode.Dfu) => Stage.Configured,
        (Stage.Returning, DfuMode.Runtime) => Stage.Home,
        _ => stage,
    });

    public void OnRequest() => Advance(static stage => stage == Stage.Configured ? Stage.Used : stage);

    public void OnBusEvent(BusEvent busEvent) => Advance(stage => (stage, busEvent) switch
    {
        (Stage.Detaching, _) => Stage.Enumerating,
        (Stage.Used or Stage.Returning, _) or (Stage.Configured, BusEvent.Disconnected) => Stage.Home,
        _ => stage,
    });

    public void Dispose()
    {
        lock (gate)
        {
            Enter(Stage.Home);
        }
    }

    private void Advance(Func<Stage, Stage> next)
    {
        lock (gate)
        {
            if (next(stage) is var entered && entered != stage)
            {
                var wasDetached = IsDetached;
                Enter(entered);
                if (wasDetached && !IsDetached)
                {
                    context.Redescribe(Reenumeration.Reconnect);
                }
            }
        }
    }

    private void Enter(Stage entered)
    {
        stage = entered;
        detachTimer?.Dispose();

        // The host's own, shorter timeout is not used: over USB/IP, Linux's reset shows only when it has enumerated the device again.
        detachTimer = entered is Stage.Detaching or Stage.Returning
            ? options.TimeProvider.CreateTimer(_ => Expire(), null, FunctionalDescriptor.DetachTimeout, Timeout.InfiniteTimeSpan)
            : null;
    }

    private void Expire()
    {
        lock (gate)
        {
            if (stage is Stage.Detaching or Stage.Returning)
            {
                Log.NoReset(context.Logger);
                Enter(Stage.Home);
                context.Redescribe(Reenumeration.Reconnect);
            }
        }
    }
}
