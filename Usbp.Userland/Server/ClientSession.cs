using System.Net.Sockets;

namespace Usbp.Userland;

/// <summary>One client's connection, from its first byte until its driver has left the device.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "The source has no timer, and may be cancelled at any time.")]
internal sealed class ClientSession : IFrameHandler
{
    private const int ChangesPerWindow = 64;

    private static readonly TimeSpan ChangeWindow = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan HurriedFarewell = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LeaveAgainAfter = TimeSpan.FromSeconds(10);

    private readonly UserlandServer server;
    private readonly Socket socket;
    private readonly FrameWriter writer;
    private readonly CancellationTokenSource ending = new();
    private readonly Allowance changes;
    private readonly ITimer handshake;
    private UserlandDriver? driver;
    private ControllerCapabilities? controller;
    private Task<bool>? joining;
    private ClientReports? reports;
    private ProxyTransfer? arriving;
    private ClosedMessage? outcome;

    public ClientSession(UserlandServer server, Socket socket)
    {
        (this.server, this.socket) = (server, socket);
        writer = new(socket, () => Drop("it has stopped reading, and is owed more than a connection may hold"));
        changes = new(server.Time, ChangesPerWindow, ChangeWindow);
        handshake = server.Time.CreateIdleTimer(() => Drop($"it did not describe its interfaces within {UsbpLimits.HandshakeTime.TotalSeconds:0} s"));
    }

    public MessageType DataType => MessageType.Write;

    private UserlandDriver Joined => joining is null ? throw new ProtocolException("HELLO and DESCRIBE must come first") : driver!;

    private ClientReports Reports => reports ??= new(Joined.Device, server.Time);

    /// <summary>Serves the client, and closes the socket. It never fails.</summary>
    public async Task RunAsync(CancellationToken stopping)
    {
        using (handshake)
        using (stopping.UnsafeRegister(_ => End("the device has stopped serving userland clients", error: false), null))
        {
            handshake.Change(UsbpLimits.HandshakeTime, Timeout.InfiniteTimeSpan);
            await ReadAsync();
        }

        driver?.Disconnect();
        var joined = joining is not null && await joining;
        await (joined ? LeaveAsync() : Task.CompletedTask);
        server.Forget(this, driver?.Name);
        await SayFarewellAsync(stopping.IsCancellationRequested ? HurriedFarewell : UsbpLimits.StopTime);
        PeerBuffers.GiveBack(writer.MostQueued);

        // Removing a driver fails if the controller refuses the new device. That may pass, and a dead client must not stay for ever.
        while (joined && driver is { Released.IsCompleted: false } && !stopping.IsCancellationRequested)
        {
            await driver.Released.WaitAsync(LeaveAgainAfter, server.Time, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await LeaveAsync();
        }
    }

    public void Drop(string reason) => End(reason, error: true);

    public Task OnFrame(MessageType type, ReadOnlySpan<byte> payload)
    {
        ending.Token.ThrowIfCancellationRequested();
        switch (type)
        {
            case MessageType.Hello:
                Greet(Wire.ParseJson<HelloMessage>(payload));
                break;
            case var _ when driver is null:
                throw new ProtocolException("HELLO must come first");
            case MessageType.Describe:
                return Describe(driver, Wire.ParseJson<DescribeMessage>(payload));
            case MessageType.Started:
                Joined.OnStarted();
                break;
            case MessageType.Read:
                var read = Wire.Parse<ReadHead>(payload);
                Joined.Endpoints.Submit(Joined.Endpoints.Reserve(read.Id, read.Pipe, UsbDirection.Out, read.Length));
                break;
            case MessageType.Cancel:
                Joined.Endpoints.Cancel(Wire.Parse<uint>(payload));
                break;
            case MessageType.Halt:
                Joined.Endpoints.Halt(Wire.Parse<HaltHead>(payload));
                break;
            case MessageType.Reply:
                Joined.Control.OnReply(payload);
                break;
            case MessageType.StatusDone:
                Joined.Control.OnStatusDone(Wire.Parse<uint>(payload));
                break;
            case MessageType.Wake:
                return WakeAsync(Joined.Device, Wire.Parse<uint>(payload));
            case MessageType.Personality:
                RequestPersonality(Wire.ParseJson<PersonalityMessage>(payload).Name);
                break;
            case MessageType.Log:
                Reports.Log(Wire.ParseJson<LogMessage>(payload));
                break;
            case MessageType.Report:
                Reports.Report(Wire.ParseJson<ReportMessage>(payload));
                break;
            case MessageType.Fault:
                Fault(Wire.ParseJson<FaultMessage>(payload));
                break;
            default:
                writer.Send(MessageType.Unsupported, type);
                break;
        }

        return Task.CompletedTask;
    }

    public Memory<byte> BeginData(ReadOnlySpan<byte> head, int length)
    {
        ending.Token.ThrowIfCancellationRequested();
        var write = Wire.Parse<WriteHead>(head);
        arriving = Joined.Endpoints.Reserve(write.Id, write.Pipe, UsbDirection.In, (uint)length, (write.Options & WriteOptions.EndOfMessage) != 0);
        return arriving.Buffer;
    }

    public void EndData() => Joined.Endpoints.Submit(arriving!);

    private async Task ReadAsync()
    {
        try
        {
            var magic = new byte[Wire.Magic.Length];
            using var stream = new NetworkStream(socket);
            await stream.ReadExactlyAsync(magic, ending.Token);
            if (!Wire.Magic.SequenceEqual(magic))
            {
                throw new ProtocolException("it did not begin with USBP");
            }

            await new FrameReader(socket, this).RunAsync(ending.Token);
        }
        catch (Exception failure) when (failure is not (OperationCanceledException or SocketException or IOException))
        {
            Drop(DriverFailure.Summary(failure));
        }
        catch (Exception)
        {
            // It was killed, or the reason is known already.
        }

        End("it closed the connection", error: false);
    }

    private void Greet(HelloMessage hello)
    {
        if (driver is not null || hello.Version < 1)
        {
            throw new ProtocolException(driver is null ? $"there is no version {hello.Version}; this device speaks {Wire.Version}" : "it was sent before");
        }

        controller = server.Capabilities;
        driver = new(server.ClaimName(hello.Name), hello.Priority, writer, server.Time, Drop);
        writer.SendJson(MessageType.Welcome, new WelcomeMessage(Math.Min(hello.Version, Wire.Version), driver.Name, controller));
    }

    private Task Describe(UserlandDriver proxy, DescribeMessage message)
    {
        CountChange();

        // A wrong description ends here, before it can fail a change of the device.
        new DescriptionReader(new DriverBuilder(controller!, proxy.Name)).Read(message);
        proxy.Offer(message);
        if (joining is not null)
        {
            proxy.Device.Redescribe(message.Reenumeration);
            return Task.CompletedTask;
        }

        handshake.Dispose();
        server.EndHandshake(this);
        joining = JoinAsync(proxy);

        // Later frames need the proxy's context, which it has by either time.
        return Task.WhenAny(proxy.Described, joining);
    }

    private async Task<bool> JoinAsync(UserlandDriver proxy)
    {
        try
        {
            await server.AddAsync(proxy);
            proxy.OnAdded();
            server.Logger.Joined(proxy.Name);
            _ = proxy.Released.ContinueWith(_ => End("it was removed from the device", error: false), TaskScheduler.Default);
            return proxy.IsAttached;
        }
        catch (Exception failure)
        {
            Drop(failure is ObjectDisposedException ? "the device has stopped" : DriverFailure.Summary(failure));
            return false;
        }
    }

    private Task LeaveAsync() => driver!.Released.IsCompleted ? Task.CompletedTask : driver.Device.LeaveAsync();

    private async Task WakeAsync(DriverContext device, uint id)
    {
        var woken = await device.WakeHostAsync(ending.Token);
        writer.Send(MessageType.Woke, new WokeHead(id, woken ? 1u : 0u));
    }

    private void RequestPersonality(string name)
    {
        CountChange();
        Joined.Device.RequestPersonality(name.Length > 0 ? TextFile.OneLine(name) : throw new ProtocolException("'name' is empty"));
    }

    private void Fault(FaultMessage fault)
    {
        if (fault.Period is not { } period || !Joined.TryFail(period, TextFile.OneLine(fault.Text)))
        {
            Reports.Fault(fault.Text);
        }
    }

    /// <summary>Each change can take the whole device off the bus, so a client that floods them would cost the other drivers their host.</summary>
    private void CountChange()
    {
        if (!changes.TryTake())
        {
            throw new ProtocolException($"a client may ask for at most {ChangesPerWindow} changes in {ChangeWindow.TotalSeconds:0} s");
        }
    }

    /// <summary>Stops the reader. The first reason stands. It can be called from any thread, under any lock.</summary>
    private void End(string reason, bool error)
    {
        if (Interlocked.CompareExchange(ref outcome, new(TextFile.OneLine(reason).TrimEnd('.'), error), null) is null)
        {
            _ = ending.CancelAsync();
        }
    }

    private async Task SayFarewellAsync(TimeSpan patience)
    {
        var name = driver?.Name ?? "with no name";
        if (outcome!.Error)
        {
            server.Logger.Dropped(name, outcome.Reason);
        }
        else if (driver is not null)
        {
            server.Logger.Gone(name, outcome.Reason);
        }

        writer.SendJson(MessageType.Closed, outcome);

        // A client that has stopped reading would never take the rest. This waits for the operating system, so it uses the real clock.
        await writer.FinishAsync().WaitAsync(patience).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        socket.Dispose();
    }
}
