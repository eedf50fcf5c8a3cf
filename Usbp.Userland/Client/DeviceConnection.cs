using System.Net.Sockets;

namespace Usbp.Userland;

/// <summary>A client's connection to its device, from the greeting until the driver has stopped.</summary>
internal sealed class DeviceConnection : IFrameHandler, IDisposable
{
    private readonly Socket socket;
    private readonly InterfaceDriver driver;
    private readonly UserlandClientOptions options;
    private readonly CancellationTokenSource leaving = new();
    private readonly CancellationTokenSource impatience;
    private readonly Dictionary<uint, TaskCompletionSource<bool>> wakeups = [];
    private volatile ClientDriverHost? host;
    private UsbpException? failure;
    private bool closed;
    private bool ended;
    private uint lastWakeup;

    public DeviceConnection(Socket socket, InterfaceDriver driver, UserlandClientOptions options)
    {
        (this.socket, this.driver, this.options) = (socket, driver, options);
        impatience = new(UsbpLimits.HandshakeTime, options.TimeProvider);
        Writer = new(socket, () => Task.Run(() => Leave(new UsbpException("The device has stopped reading from its socket."))));
        Transfers = new(Writer);
    }

    public FrameWriter Writer { get; }

    public RemoteTransfers Transfers { get; }

    public CancellationToken Leaving => leaving.Token;

    public MessageType DataType => MessageType.Complete;

    private ClientDriverHost Host => host ?? throw new ProtocolException("WELCOME must come first");

    public async Task RunAsync(CancellationToken cancellationToken)
    {
        Writer.SendMagic();
        Writer.SendJson(MessageType.Hello, new HelloMessage(Wire.Version, options.Name, options.Priority));
        using (cancellationToken.UnsafeRegister(_ => Leave(null), null))
        {
            var cause = await ReadAsync();
            Leave(closed || leaving.IsCancellationRequested ? null : new UsbpException($"The connection to the device was lost: {cause}."));
        }

        // The driver hears that its run is over before it sees its transfers end.
        host?.BeginLeaving();
        Transfers.End();
        lock (wakeups)
        {
            ended = true;
            wakeups.Values.ToList().ForEach(wakeup => wakeup.SetResult(false));
        }

        await (host?.FinishAsync() ?? Task.CompletedTask);
        if (failure is not null)
        {
            throw failure;
        }
    }

    /// <summary>Closes the sending half, and gives the device a while to take the driver out and say so. The first cause stands.</summary>
    public void Leave(UsbpException? cause)
    {
        Interlocked.CompareExchange(ref failure, cause, null);
        _ = leaving.CancelAsync();
        host?.BeginLeaving();
        _ = Writer.FinishAsync();
        lock (wakeups)
        {
            if (!ended)
            {
                impatience.CancelAfter(UsbpLimits.StopTime);
            }
        }
    }

    public Task<bool> WakeHostAsync()
    {
        lock (wakeups)
        {
            if (ended)
            {
                return Task.FromResult(false);
            }

            var wakeup = wakeups[++lastWakeup] = new(TaskCreationOptions.RunContinuationsAsynchronously);
            Writer.Send(MessageType.Wake, lastWakeup);
            return wakeup.Task;
        }
    }

    public Task OnFrame(MessageType type, ReadOnlySpan<byte> payload)
    {
        switch (type)
        {
            case MessageType.Welcome when host is null && !leaving.IsCancellationRequested:
                OnWelcome(Wire.ParseJson<WelcomeMessage>(payload));
                break;
            case MessageType.Selection:
                Host.OnSelection(Wire.ParseJson<SelectionMessage>(payload));
                break;
            case MessageType.Start:
                Host.OnStart(Wire.ParseJson<StartMessage>(payload));
                break;
            case MessageType.Stop:
                Host.OnStop();
                break;
            case MessageType.Configured:
                Host.OnConfigured(Wire.ParseJson<ConfiguredMessage>(payload));
                break;
            case MessageType.Deconfigured:
                Host.EndPeriod();
                break;
            case MessageType.Alternate:
                Host.OnAlternate(Wire.ParseJson<AlternateMessage>(payload));
                break;
            case MessageType.Bus:
                Host.OnBusEvent(Wire.Parse<BusEvent>(payload));
                break;
            case MessageType.Halted:
                Host.OnHalted(Wire.Parse<HaltedHead>(payload));
                break;
            case MessageType.Control:
                Host.Control.OnRequest(payload);
                break;
            case MessageType.Abort:
                Host.Control.GiveUp();
                break;
            case MessageType.Status:
                Host.Control.OnStatus(Wire.Parse<uint>(payload));
                break;
            case MessageType.Woke:
                OnWoke(Wire.Parse<WokeHead>(payload));
                break;
            case MessageType.Closed:
                var farewell = Wire.ParseJson<ClosedMessage>(payload);
                closed = true;
                Leave(farewell.Error ? new UsbpException($"The device closed the connection: {TextFile.OneLine(farewell.Reason)}.") : null);
                break;
        }

        return Task.CompletedTask;
    }

    public Memory<byte> BeginData(ReadOnlySpan<byte> head, int length) => Transfers.BeginCompletion(Wire.Parse<CompleteHead>(head), length);

    public void EndData() => Transfers.EndCompletion();

    /// <summary>Leaves the source of <see cref="Leaving"/> alone: it holds nothing, and an abandoned driver may still come back to it.</summary>
    public void Dispose()
    {
        impatience.Dispose();
        Transfers.Dispose();
    }

    /// <returns>Why there is no more to read.</returns>
    private async Task<string> ReadAsync()
    {
        try
        {
            await new FrameReader(socket, this).RunAsync(impatience.Token);
            return "its process has ended";
        }
        catch (Exception broken)
        {
            return broken switch
            {
                OperationCanceledException => $"it did not answer within {UsbpLimits.HandshakeTime.TotalSeconds:0} s",
                SocketException => "its process has ended",
                _ => TextFile.OneLine(DriverFailure.Summary(broken)).TrimEnd('.'),
            };
        }
    }

    private void OnWelcome(WelcomeMessage welcome)
    {
        impatience.CancelAfter(Timeout.InfiniteTimeSpan);
        host = new(this, driver, welcome, options);
        host.Redescribe();
    }

    private void OnWoke(WokeHead answer)
    {
        lock (wakeups)
        {
            if (wakeups.Remove(answer.Id, out var wakeup))
            {
                wakeup.SetResult(answer.Woken != 0);
            }
        }
    }
}
