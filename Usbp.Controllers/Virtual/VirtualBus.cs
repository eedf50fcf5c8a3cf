namespace Usbp.Controllers;

/// <summary>
/// A cable made of memory, with a device's transfers at one end and a host's at the other. The in-memory and USB/IP controllers
/// are this bus with different hosts, so they keep the same packet semantics.
/// </summary>
/// <remarks>Locks are taken in this order: <see cref="EventGate"/>, the engine's own, <see cref="Gate"/>.</remarks>
internal sealed class VirtualBus : IDisposable
{
    private readonly VirtualEndpoint?[] endpoints = new VirtualEndpoint?[32];
    private readonly VirtualControlPipe control;
    private ControllerListener? device;

    public VirtualBus(ControllerCapabilities capabilities)
    {
        Capabilities = capabilities;
        Completions = new CompletionQueue(Gate);
        control = new VirtualControlPipe(this);
    }

    public ControllerCapabilities Capabilities { get; }

    /// <summary>Orders what is reported to the device: bus events and control requests.</summary>
    public Lock EventGate { get; } = new();

    /// <summary>Guards the data endpoints, and every call of <see cref="HostTransfer.Finish"/>.</summary>
    public Lock Gate { get; } = new();

    public CompletionQueue Completions { get; }

    public ControllerListener Device => device ?? throw new InvalidOperationException("The controller has not started.");

    /// <summary>Stands for the host that is plugged in, or is null. A host that has been unplugged can no longer reach the device.</summary>
    public object? Host { get; private set; }

    public bool IsSuspended { get; private set; }

    public void Start(ControllerListener listener)
    {
        ArgumentNullException.ThrowIfNull(listener);
        device = device is null ? listener : throw new InvalidOperationException("A controller serves one device, and this one has started already.");
    }

    public ControllerEndpoint OpenEndpoint(EndpointConfiguration configuration)
    {
        ArgumentNullException.ThrowIfNull(configuration);
        lock (Gate)
        {
            ref var place = ref endpoints[configuration.Address.Index];
            return place = place is not null ? throw new InvalidOperationException($"Endpoint {configuration.Address} is already enabled.")
                : configuration.Type == TransferType.Isochronous ? new IsochronousEndpoint(this, configuration)
                : new VirtualEndpoint(this, configuration);
        }
    }

    /// <summary>Call it with <see cref="Gate"/> held.</summary>
    public void Forget(VirtualEndpoint endpoint) => Interlocked.CompareExchange(ref endpoints[endpoint.Configuration.Address.Index], null, endpoint);

    /// <summary>Resets the bus for <paramref name="host"/>, plugging it in if it is not. The device has no address afterwards.</summary>
    public void Reset(object host, UsbSpeed speed)
    {
        lock (EventGate)
        {
            Change(host, TransferStatus.Failed);
            Device.OnReset(speed);
        }
    }

    public void Unplug(object host)
    {
        lock (EventGate)
        {
            if (Host == host)
            {
                Change(null, TransferStatus.Disconnected);
                Device.OnDisconnected();
            }
        }
    }

    public void SetSuspended(bool suspended)
    {
        lock (EventGate)
        {
            if (Host is null || IsSuspended == suspended)
            {
                return;
            }

            (suspended ? Device.OnSuspended : (Action)Device.OnResumed)();
            lock (Gate)
            {
                IsSuspended = suspended;
                Array.ForEach(endpoints, endpoint => endpoint?.Move());
            }
        }
    }

    public void Submit(object host, HostTransfer transfer)
    {
        if (transfer.Endpoint.Number == 0)
        {
            lock (EventGate)
            {
                if (Host == host)
                {
                    control.Submit(transfer);
                    return;
                }
            }
        }

        lock (Gate)
        {
            if (Host == host && endpoints[transfer.Endpoint.Index] is { } endpoint)
            {
                endpoint.SubmitFromHost(transfer);
            }
            else
            {
                transfer.Finish(Host == host ? TransferStatus.Failed : TransferStatus.Disconnected);
            }
        }
    }

    /// <summary>Takes back the unfinished transfer that <paramref name="matches"/>, if there is one. It is never finished afterwards.</summary>
    public HostTransfer? Withdraw(object host, Func<HostTransfer, bool> matches)
    {
        lock (EventGate)
        {
            if (Host != host)
            {
                return null;
            }

            if (control.Find(matches) is { } request)
            {
                control.Withdraw(request);
                return request;
            }

            lock (Gate)
            {
                foreach (var endpoint in endpoints)
                {
                    if (endpoint?.FindFromHost(matches) is { } transfer)
                    {
                        endpoint.Withdraw(transfer);
                        return transfer;
                    }
                }

                return null;
            }
        }
    }

    public void Dispose()
    {
        Completions.Dispose();
        control.Dispose();
    }

    private void Change(object? host, TransferStatus unfinished)
    {
        control.FailAll(unfinished);
        lock (Gate)
        {
            (Host, IsSuspended) = (host, false);
            Array.ForEach(endpoints, endpoint => endpoint?.FailHost(unfinished));
        }
    }
}
