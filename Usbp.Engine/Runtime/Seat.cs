namespace Usbp.Engine;

/// <summary>
/// The place of one selected driver on a live bus: its interfaces' settings and their enabled endpoints. These belong to the host's
/// view of the device, so they stay when the seat is vacated and another driver takes it.
/// </summary>
/// <remarks>Every member is called with the bus's lock held; the calls that are queued for the driver take it themselves.</remarks>
internal sealed class Seat(Placement placement, DriverHost host, Lock gate, DeviceServices services)
{
    private readonly byte[] alternates = new byte[placement.Candidate.Description.Interfaces.Count];
    private readonly EndpointPipe?[] pipes = new EndpointPipe?[32];
    private readonly List<BusEvent> missed = [];
    private TaskCompletionSource? vacancy;
    private UsbSpeed? speed;
    private bool bound;
    private bool resumable;

    public Placement Placement { get; private set; } = placement;

    /// <summary>The driver in the seat or, while it is vacant, the one that left.</summary>
    public DriverHost Host { get; private set; } = host;

    public DriverDescription Description => Placement.Candidate.Description;

    public DriverRun? Run { get; private set; }

    /// <summary>While the seat is vacant, a task that ends when it is taken or given up.</summary>
    public Task? Vacancy => vacancy?.Task;

    public bool HasInterface(int number) => (uint)(number - Placement.FirstInterface) < alternates.Length;

    public UsbInterface Interface(int number) => Description.Interfaces[number - Placement.FirstInterface];

    public byte AlternateOf(int number) => alternates[number - Placement.FirstInterface];

    public EndpointPipe? PipeAt(EndpointAddress address) => pipes[address.Index];

    public UsbEndpoint HandleOf(EndpointPipe pipe) =>
        SettingOf(Interface(pipe.Configuration.InterfaceNumber)).Endpoints.Find(handle => Placed(handle).Address == pipe.Configuration.Address)!;

    /// <summary>Enables the default settings' endpoints, and runs the driver.</summary>
    public void Configure(UsbSpeed at)
    {
        speed = at;
        Description.Interfaces.ForEach(Open);
        BeginRun(resuming: false);
    }

    public void Deconfigure()
    {
        EndRun();
        for (var i = 0; i < pipes.Length; i++)
        {
            pipes[i]?.Close();
            pipes[i] = null;
        }

        Array.Clear(alternates);
        (speed, resumable) = (null, false);
    }

    /// <summary>Does what SET_INTERFACE asks (USB 2.0 section 9.4.10).</summary>
    /// <returns>False if there is no such setting.</returns>
    public bool SelectAlternate(int number, int alternate)
    {
        var handle = Interface(number);
        if (alternate >= handle.Settings.Count)
        {
            return false;
        }

        var (driver, setting) = (Host.Driver, handle.Settings[alternate]);
        if (handle.Settings.Count == 1)
        {
            // Halts and toggles are reset, but a driver that knows nothing of settings keeps its transfers.
            setting.Endpoints.ForEach(endpoint => PipeOf(endpoint)?.ClearHalt(force: false));
            if (vacancy is null)
            {
                Host.Queue.Post("change its setting", () => driver.OnAlternateSelected(setting));
            }

            return true;
        }

        var ready = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var cancelling = bound ? handle.Select(setting, ready.Task) : Task.CompletedTask;
        foreach (var endpoint in SettingOf(handle).Endpoints)
        {
            endpoint.Pipe = null;
            PipeOf(endpoint)?.Close();
            pipes[Placed(endpoint).Address.Index] = null;
        }

        alternates[handle.Ordinal] = (byte)alternate;
        if (vacancy is null)
        {
            var run = Run;
            Host.Queue.Post("change its setting", () => AnnounceAsync(driver, setting, run, cancelling, ready));
        }

        Open(handle);
        return true;
    }

    public void Notify(BusEvent busEvent)
    {
        if (vacancy is not null)
        {
            missed.Add(busEvent);
            return;
        }

        var driver = Host.Driver;
        Host.Queue.Post("handle a bus event", () => driver.OnBusEvent(busEvent));
    }

    /// <summary>Takes the driver out and leaves the endpoints enabled, so that the host's transfers wait.</summary>
    /// <param name="paused">The run that returned at a safe point, if one did.</param>
    /// <param name="force">Whether to end a run that is not at a safe point.</param>
    /// <returns>False if another run has begun since, which must be paused in its turn.</returns>
    public bool TryVacate(DriverRun? paused, bool force)
    {
        if (Run is not null && Run != paused && !force)
        {
            return false;
        }

        resumable = Run is not null && Run == paused;
        vacancy ??= new(TaskCreationOptions.RunContinuationsAsynchronously);
        EndRun();
        ForEachPipe(pipe => pipe.CancelAll());
        return true;
    }

    /// <summary>Points the seat at a new plan with the same descriptors and, if it is vacant, seats <paramref name="driver"/>.</summary>
    public void Occupy(Placement same, DriverHost driver)
    {
        (Placement, Host) = (same, driver);
        if (vacancy is not null)
        {
            Dismiss();
            missed.ForEach(Notify);
            missed.Clear();
            BeginRun(resumable);
        }
    }

    /// <summary>Lets the requests that wait for this seat go on.</summary>
    public void Dismiss()
    {
        vacancy?.SetResult();
        vacancy = null;
    }

    private void BeginRun(bool resuming)
    {
        if (vacancy is null && speed is { } at)
        {
            var run = Run = new DriverRun(Host, at, resuming, services);
            run.Begin(() => Bind(run), () => Stall(run));
        }
    }

    private void EndRun()
    {
        Run?.End();
        Run = null;
        if (bound)
        {
            bound = false;
            Description.Interfaces.ForEach(handle => handle.Select(null));
            Description.Endpoints.ForEach(handle => handle.Pipe = null);
        }
    }

    private bool Bind(DriverRun run)
    {
        lock (gate)
        {
            if (Run != run)
            {
                return false;
            }

            Description.Endpoints.ForEach(handle => handle.Configuration = Placed(handle));
            foreach (var handle in Description.Interfaces)
            {
                handle.Number = (byte)(Placement.FirstInterface + handle.Ordinal);
                BindEndpoints(SettingOf(handle), run);
                _ = handle.Select(SettingOf(handle));
            }

            return bound = true;
        }
    }

    private async Task AnnounceAsync(InterfaceDriver driver, AlternateSetting setting, DriverRun? run, Task cancelling, TaskCompletionSource ready)
    {
        try
        {
            // Until the last selection's work has been told to stop, it could take data that is meant for this one.
            await cancelling.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            lock (gate)
            {
                if (run is not null && Run == run && setting.Interface.CurrentSelection.Ready == ready.Task)
                {
                    BindEndpoints(setting, run);
                }
            }

            driver.OnAlternateSelected(setting);
        }
        finally
        {
            ready.SetResult();
        }
    }

    private void BindEndpoints(AlternateSetting setting, DriverRun run)
    {
        foreach (var handle in setting.Endpoints)
        {
            handle.Pipe = PipeOf(handle);
            handle.Pipe?.Lifetime = run.Deconfigured;
        }
    }

    private void Stall(DriverRun run)
    {
        lock (gate)
        {
            if (Run == run)
            {
                ForEachPipe(pipe => pipe.CancelAll());
                ForEachPipe(pipe => pipe.Halt(HaltState.Wedged));
            }
        }
    }

    private void Open(UsbInterface handle)
    {
        foreach (var configuration in SettingOf(handle).Endpoints.Select(Placed))
        {
            var endpoint = services.Controller.OpenEndpoint(configuration);
            var pipe = new EndpointPipe(endpoint, configuration, services.Controller.Capabilities, Host.Ledger.For(configuration.Address));
            pipes[configuration.Address.Index] = pipe;
            if (Run is { IsFaulted: true })
            {
                pipe.Halt(HaltState.Wedged);
            }
        }
    }

    private void ForEachPipe(Action<EndpointPipe> action)
    {
        foreach (var pipe in pipes.OfType<EndpointPipe>())
        {
            action(pipe);
        }
    }

    private AlternateSetting SettingOf(UsbInterface handle) => handle.Settings[alternates[handle.Ordinal]];

    private EndpointConfiguration Placed(UsbEndpoint handle) => Placement.Endpoints[speed!.Value][handle.Ordinal];

    private EndpointPipe? PipeOf(UsbEndpoint handle) => PipeAt(Placed(handle).Address);
}
