namespace Usbp.Userland;

/// <summary>Brings the device's control requests to the driver's queue. The device sends none until the last has been answered.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "The source has no timer, and the driver may keep its token.")]
internal sealed class ClientControl(ClientDriverHost host, FrameWriter writer) : IControlCall
{
    private readonly Lock gate = new();
    private readonly ControlRequest request = new();
    private CancellationTokenSource aborted = new();
    private ControlHead head;
    private SetupPacket setup;
    private byte[] data = [];
    private int dataLength;
    private Action? statusAction;
    private bool queued;

    // Requests that were stalled before their turn, and whose places in the queue are still to come.
    private int withdrawn;

    public void OnRequest(ReadOnlySpan<byte> payload)
    {
        head = Wire.Parse<ControlHead>(payload);
        setup = SetupPacket.Parse(payload[ControlHead.Size..]);
        var stage = payload[(ControlHead.Size + SetupPacket.Size)..];
        (data, dataLength) = (data.Length < stage.Length ? new byte[stage.Length] : data, stage.Length);
        stage.CopyTo(data);
        aborted = aborted.IsCancellationRequested ? new() : aborted;
        lock (gate)
        {
            queued = true;
        }

        host.Queue.Post(this);
    }

    public void OnStatus(uint id)
    {
        var action = Interlocked.Exchange(ref statusAction, null);
        host.Queue.Post("finish a control request", () =>
        {
            try
            {
                action?.Invoke();
            }
            finally
            {
                // The action may have queued a new description, which the device must have before it lets the host go on.
                host.Queue.Post("answer", () => writer.Send(MessageType.StatusDone, id));
            }
        });
    }

    /// <summary>Answers at once for a request that waits behind a slow start, since the device drops a client that leaves one unanswered.</summary>
    public void GiveUp()
    {
        lock (gate)
        {
            _ = aborted.CancelAsync();
            if (queued)
            {
                (queued, withdrawn) = (false, withdrawn + 1);
                writer.Send(MessageType.Reply, new ReplyHead(head.Id, ReplyOptions.Stall));
            }
        }
    }

    public async ValueTask RunAsync()
    {
        lock (gate)
        {
            if (withdrawn > 0)
            {
                withdrawn--;
                return;
            }

            queued = false;
        }

        var token = aborted.Token;
        request.End();

        // A request that crossed a new description was meant for handles that are gone.
        if (!token.IsCancellationRequested && host is { IsStarted: true, Layout: var (number, description, endpoints) } && number == head.Description)
        {
            request.Begin(
                setup,
                data.AsSpan(0, dataLength),
                head.Interface < 0 ? null : description.Interfaces[head.Interface],
                head.Endpoint < 0 ? null : endpoints[head.Endpoint]);
            try
            {
                await host.Driver.OnControlRequestAsync(request, token);
            }
            catch (Exception failure)
            {
                request.End();
                if (failure is not OperationCanceledException || !token.IsCancellationRequested)
                {
                    host.Threw($"answer {setup}", failure);
                }
            }
        }

        statusAction = request.StatusAction;
        var options = request.Answer is null ? ReplyOptions.Stall : ReplyOptions.Accept | (statusAction is null ? 0 : ReplyOptions.AfterStatus);
        writer.Send(MessageType.Reply, new ReplyHead(head.Id, options), request.Answer.GetValueOrDefault().Span);
    }
}
