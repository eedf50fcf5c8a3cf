namespace Usbp.Userland;

/// <summary>One configured period in a client: the driver's pipes, its selected settings, and its call of <see cref="InterfaceDriver.RunAsync"/>.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "The source has no timer, and the driver may keep its token.")]
internal sealed class ClientPeriod
{
    private readonly Lock gate = new();
    private readonly CancellationTokenSource deconfigured = new();
    private readonly ClientDriverHost host;
    private readonly DriverDescription description;
    private readonly ConfiguredMessage placed;
    private readonly List<UsbEndpoint> handles;
    private readonly EndpointPipe?[] pipes;
    private readonly AlternateSetting[] settings;
    private Task returned = Task.CompletedTask;
    private bool bound;
    private bool ended;

    public ClientPeriod(ClientDriverHost host, DriverDescription description, ConfiguredMessage placed)
    {
        (this.host, this.description, this.placed) = (host, description, placed);
        handles = DescribeMessage.EndpointsOf(description);
        settings = [.. description.Interfaces.Select(handle => handle.Settings[placed.Interfaces[handle.Ordinal].Setting])];
        pipes = [.. handles.Select((_, place) => Open(place, placed.Endpoints[place].Pipe))];
    }

    public UsbSpeed Speed => placed.Speed;

    public CancellationToken Deconfigured => deconfigured.Token;

    /// <summary>Connects the driver's handles and calls it, unless the period is over already. The driver's queue does this.</summary>
    public void Begin()
    {
        lock (gate)
        {
            if (ended)
            {
                return;
            }

            for (var place = 0; place < handles.Count; place++)
            {
                (handles[place].Configuration, handles[place].Pipe) = (Configure(place), pipes[place]);
            }

            foreach (var handle in description.Interfaces)
            {
                // A setting with no pipes yet was selected a moment ago, and is about to be announced.
                handle.Number = placed.Interfaces[handle.Ordinal].Number;
                _ = handle.Select(settings[handle.Ordinal], HasPipes(settings[handle.Ordinal]) ? null : new TaskCompletionSource().Task);
            }

            bound = true;
        }

        returned = RunAsync();
    }

    public void Select(AlternateMessage message)
    {
        lock (gate)
        {
            var handle = description.Interfaces[message.Interface];
            var setting = handle.Settings[message.Setting];
            var ready = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            var cancelling = message.Restarted && bound ? handle.Select(setting, ready.Task) : Task.CompletedTask;
            foreach (var place in message.Restarted ? PlacesOf(handle) : [])
            {
                Close(place);
                pipes[place] = Open(place, message.Pipes[place]);
            }

            settings[handle.Ordinal] = setting;
            host.Queue.Post("change its setting", () => AnnounceAsync(setting, cancelling, ready));
        }
    }

    public void OnHalted(HaltedHead report)
    {
        lock (gate)
        {
            foreach (var pipe in pipes)
            {
                if (pipe?.Endpoint is RemoteEndpoint remote && remote.Pipe == report.Pipe)
                {
                    pipe.Mirror(report.State, () => remote.TryAccept(report));
                }
            }
        }
    }

    /// <summary>Tells the driver to stop. What is queued for it next waits until it has. No driver code runs on the calling thread.</summary>
    public void End()
    {
        lock (gate)
        {
            if (ended)
            {
                return;
            }

            _ = deconfigured.CancelAsync();
            foreach (var handle in bound ? description.Interfaces : [])
            {
                _ = handle.Select(null);
            }

            Enumerable.Range(0, pipes.Length).ToList().ForEach(Close);
            (ended, bound) = (true, false);
            host.Queue.Post("stop running", () => returned);
        }
    }

    private async Task RunAsync()
    {
        try
        {
            await host.Driver.RunAsync(Deconfigured);
        }
        catch (OperationCanceledException cancelled) when (deconfigured.IsCancellationRequested || cancelled is TransferCanceledException)
        {
            // The normal way to end.
        }
        catch (Exception failure)
        {
            // The device stalls the endpoints and the requests, and ends the period.
            host.Threw("go on running", failure, placed.Period);
        }
    }

    private async Task AnnounceAsync(AlternateSetting setting, Task cancelling, TaskCompletionSource ready)
    {
        // Until the last selection's work has been told to stop, it could take data that is meant for this one.
        await cancelling.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        bool usable;
        lock (gate)
        {
            usable = bound && setting.Interface.CurrentSelection.Ready == ready.Task && HasPipes(setting);
            foreach (var place in usable ? PlacesOf(setting.Interface) : [])
            {
                handles[place].Pipe = pipes[place];
            }
        }

        try
        {
            if (host.IsStarted)
            {
                host.Driver.OnAlternateSelected(setting);
            }
        }
        finally
        {
            _ = usable && ready.TrySetResult();
        }
    }

    private bool HasPipes(AlternateSetting setting) => setting.Endpoints.TrueForAll(handle => pipes[handles.IndexOf(handle)] is not null);

    private IEnumerable<int> PlacesOf(UsbInterface handle) => Enumerable.Range(0, handles.Count).Where(place => handles[place].Setting.Interface == handle);

    private EndpointPipe? Open(int place, uint pipe) =>
        pipe == 0 ? null : new(host.OpenEndpoint(pipe, handles[place].Direction), Configure(place), description.Controller, new());

    private void Close(int place)
    {
        if (bound)
        {
            handles[place].Pipe = null;
        }

        pipes[place]?.Close();
        pipes[place] = null;
    }

    private EndpointConfiguration Configure(int place) => new()
    {
        Address = new(placed.Endpoints[place].Address),
        Type = handles[place].Type,
        MaxPacketSize = placed.Endpoints[place].MaxPacketSize,
        PacketsPerInterval = placed.Endpoints[place].PacketsPerInterval,
        Interval = TimeSpan.FromMicroseconds(placed.Endpoints[place].IntervalMicroseconds),
    };
}
