using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Usbp.Controllers;

/// <summary>
/// A physical port, driven through Linux's gadget layer. It needs root. While the port is in the host role or its controller is
/// absent, the device is off the bus; it returns by itself.
/// </summary>
public abstract class GadgetController : UsbController
{
    private readonly Lock gate = new();
    private readonly GadgetOptions options;
    private ControllerCapabilities capabilities;
    private GadgetPort? port;
    private UdcClaim? claim;
    private PortWatcher? watcher;
    private DeviceDescriptors? presented;
    private volatile GadgetSession? session;
    private string? lastFailure;

    private protected GadgetController(GadgetOptions options, string name)
    {
        this.options = options;
        capabilities = new() { Name = name, Slots = [] };
    }

    /// <inheritdoc/>
    public sealed override ControllerCapabilities Capabilities => capabilities;

    /// <summary>The name in /sys/class/udc of the controller that is driven, or null before <see cref="StartAsync"/> has found it.</summary>
    public string? UdcName => Udc?.Name;

    private protected Udc Udc { get; private set; } = null!;

    private protected ControllerListener Device { get; private set; } = null!;

    private protected ILogger Logger { get; private set; } = NullLogger.Instance;

    /// <inheritdoc/>
    public sealed override async Task StartAsync(ControllerListener device, CancellationToken cancellationToken)
    {
        _ = SystemCalls.Current;
        (Device, Logger) = (device, device.LoggerFactory.CreateLogger(GetType()));
        port = new GadgetPort(options, Logger);
        try
        {
            do
            {
                Udc = await port.FindAsync(options.Udc ?? PreferredUdc(options.Sysfs), cancellationToken).ConfigureAwait(false);
            }
            while (!await Task.Run(TryTakeHold, cancellationToken).ConfigureAwait(false));
        }
        catch
        {
            await Task.Run(LetGo, CancellationToken.None).ConfigureAwait(false);
            throw;
        }
    }

    /// <inheritdoc/>
    public sealed override Task ConnectAsync(DeviceDescriptors descriptors, CancellationToken cancellationToken) =>
        Task.Run(() => Present(descriptors), cancellationToken);

    /// <inheritdoc/>
    public sealed override Task DisconnectAsync(CancellationToken cancellationToken) => Task.Run(() => Present(null), CancellationToken.None);

    /// <inheritdoc/>
    public sealed override ControllerEndpoint OpenEndpoint(EndpointConfiguration configuration) =>
        session?.OpenEndpoint(configuration) ?? new KernelEndpoint(null, configuration.Address.Direction, int.MaxValue, () => false);

    /// <inheritdoc/>
    public sealed override ValueTask<bool> WakeHostAsync(CancellationToken cancellationToken) => session?.WakeHostAsync(cancellationToken) ?? new(false);

    /// <inheritdoc/>
    protected sealed override async ValueTask DisposeAsyncCore()
    {
        await Task.Run(LetGo).ConfigureAwait(false);
        await base.DisposeAsyncCore().ConfigureAwait(false);
    }

    /// <summary>The controller to take when the options name none, or null for the first that is free.</summary>
    private protected virtual string? PreferredUdc(string sysfs) => null;

    /// <summary>Mounts and makes what every connection needs, and returns the table.</summary>
    private protected abstract ControllerCapabilities Prepare(UdcClaim claim, ControllerCapabilities hardware);

    private protected abstract GadgetSession CreateSession();

    /// <summary>Undoes as much of <see cref="Prepare"/> as was done. The claim's mounts are removed afterwards.</summary>
    private protected abstract void Unprepare();

    /// <returns>False if the controller went away meanwhile, so that what was read of it cannot be trusted.</returns>
    private bool TryTakeHold()
    {
        claim = new UdcClaim(options.RuntimeFolder, Udc);
        port!.SwitchIfAsked(hasUdc: true);
        try
        {
            capabilities = Prepare(claim, KernelTables.Hardware(Udc, options.Capabilities));
            if (Udc.IsPresent)
            {
                watcher = new PortWatcher(port.Switch, FollowPort);
                return true;
            }
        }
        catch (UsbpException) when (!Udc.IsPresent)
        {
            // Its absence is the cause, and the port reports that or waits it out.
        }

        Release();
        return false;
    }

    private void Release()
    {
        Undo(Unprepare);
        Undo(() => claim?.Dispose());
        claim = null;
    }

    private void Present(DeviceDescriptors? descriptors)
    {
        lock (gate)
        {
            presented = null;
            CloseSession();
            if (descriptors is not null && (port ?? throw new InvalidOperationException("The controller is not started.")).IsAvailable(Udc))
            {
                try
                {
                    OpenSession(descriptors);
                }
                catch (UsbpException) when (!port.IsAvailable(Udc))
                {
                    // The port went away just now.
                }
            }

            presented = descriptors;
            watcher?.CheckAgain();
        }
    }

    private bool FollowPort()
    {
        lock (gate)
        {
            try
            {
                var available = port!.IsAvailable(Udc);
                if (!available && session is not null)
                {
                    CloseSession();
                    Device.OnDisconnected();
                }
                else if (available && session is null && presented is not null)
                {
                    OpenSession(presented);
                }

                lastFailure = null;
                return available;
            }
            catch (Exception exception) when (DriverFailure.IsExpected(exception))
            {
                if (lastFailure != exception.Message)
                {
                    lastFailure = exception.Message;
                    GadgetLog.ReconnectFailed(Logger, Udc.Name, lastFailure);
                }

                return false;
            }
        }
    }

    private void OpenSession(DeviceDescriptors descriptors)
    {
        session = CreateSession();
        try
        {
            session.Connect(descriptors);
        }
        catch
        {
            CloseSession();
            throw;
        }
    }

    private void CloseSession()
    {
        Undo(() => session?.Dispose());
        session = null;
    }

    private void LetGo()
    {
        Interlocked.Exchange(ref watcher, null)?.Dispose();
        lock (gate)
        {
            Present(null);
            Release();
            Undo(() => port?.Dispose());
            port = null;
        }
    }

    // One step that fails must not keep the others from being undone.
    private void Undo(Action step)
    {
        try
        {
            step();
        }
        catch (Exception exception) when (DriverFailure.IsExpected(exception))
        {
            GadgetLog.CleanUpFailed(Logger, exception.Message);
        }
    }
}
