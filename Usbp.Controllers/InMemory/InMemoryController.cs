namespace Usbp.Controllers;

/// <summary>
/// A controller whose host is in the same process: <c>UsbHost</c> in Usbp.Testing. It keeps real packet semantics, and can wear any
/// capability table.
/// </summary>
/// <param name="capabilities">The table to wear. The default is <see cref="ControllerProfiles.Generic"/>.</param>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "DisposeAsyncCore disposes the bus.")]
public sealed class InMemoryController(ControllerCapabilities? capabilities = null) : UsbController
{
    private TaskCompletionSource pullUp = NewSignal();
    private TaskCompletionSource wakeup = NewSignal();

    /// <inheritdoc/>
    public override ControllerCapabilities Capabilities => Bus.Capabilities;

    internal VirtualBus Bus { get; } = new(capabilities ?? ControllerProfiles.Generic);

    /// <summary>Ends when the device next signals remote wakeup, or has done so since the bus was suspended.</summary>
    internal Task Woken => wakeup.Task;

    /// <inheritdoc/>
    public override Task StartAsync(ControllerListener device, CancellationToken cancellationToken)
    {
        Bus.Start(device);
        return Task.CompletedTask;
    }

    /// <inheritdoc/>
    public override Task ConnectAsync(DeviceDescriptors descriptors, CancellationToken cancellationToken)
    {
        lock (Bus.EventGate)
        {
            pullUp.TrySetResult();
            return Task.CompletedTask;
        }
    }

    /// <inheritdoc/>
    public override Task DisconnectAsync(CancellationToken cancellationToken)
    {
        lock (Bus.EventGate)
        {
            pullUp = pullUp.Task.IsCompleted ? NewSignal() : pullUp;
            Unplug(Bus.Host as TaskCompletionSource);
            return Task.CompletedTask;
        }
    }

    /// <inheritdoc/>
    public override bool TryReplaceDescriptors(DeviceDescriptors descriptors) => true;

    /// <inheritdoc/>
    public override ControllerEndpoint OpenEndpoint(EndpointConfiguration configuration) => Bus.OpenEndpoint(configuration);

    /// <inheritdoc/>
    public override ValueTask<bool> WakeHostAsync(CancellationToken cancellationToken)
    {
        lock (Bus.EventGate)
        {
            var wakes = Capabilities.SupportsRemoteWakeup && Bus.IsSuspended;
            if (wakes)
            {
                Bus.SetSuspended(false);
                wakeup.TrySetResult();
            }

            return new(wakes);
        }
    }

    /// <summary>Waits for the pull-up, plugs a host in and resets the bus.</summary>
    /// <returns>What stands for the connection on the bus; its task ends when the connection does.</returns>
    internal async Task<TaskCompletionSource> PlugAsync(UsbSpeed speed, CancellationToken cancellationToken)
    {
        while (true)
        {
            Task pulledUp;
            lock (Bus.EventGate)
            {
                pulledUp = pullUp.Task;
                if (pulledUp.IsCompletedSuccessfully)
                {
                    var connection = Bus.Host is null ? NewSignal() : throw new InvalidOperationException("Another host is plugged into this controller.");
                    Bus.Reset(connection, speed);
                    return connection;
                }
            }

            await pulledUp.WaitAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    internal void Reset(TaskCompletionSource connection, UsbSpeed speed)
    {
        lock (Bus.EventGate)
        {
            if (Bus.Host == connection)
            {
                Bus.Reset(connection, speed);
            }
        }
    }

    internal void Suspend()
    {
        lock (Bus.EventGate)
        {
            wakeup = wakeup.Task.IsCompleted ? NewSignal() : wakeup;
            Bus.SetSuspended(true);
        }
    }

    internal void Unplug(TaskCompletionSource? connection)
    {
        // The connection ends first, so that a host whose transfer fails can tell why.
        if (connection is not null)
        {
            lock (Bus.EventGate)
            {
                connection.TrySetResult();
                Bus.Unplug(connection);
            }
        }
    }

    /// <inheritdoc/>
    protected override async ValueTask DisposeAsyncCore()
    {
        await DisconnectAsync(default).ConfigureAwait(false);
        pullUp.TrySetException(new ObjectDisposedException(nameof(InMemoryController), "The device has been disposed."));
        _ = pullUp.Task.Exception;
        Bus.Dispose();
        await base.DisposeAsyncCore().ConfigureAwait(false);
    }

    private static TaskCompletionSource NewSignal() => new(TaskCreationOptions.RunContinuationsAsynchronously);
}
