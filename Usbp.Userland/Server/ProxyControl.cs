using System.Threading.Tasks.Sources;

namespace Usbp.Userland;

/// <summary>Carries control requests to a client, one at a time, and its answers back.</summary>
internal sealed class ProxyControl : IValueTaskSource, IDisposable
{
    /// <summary>How long a client has to let go of an aborted request. It is dropped a little before the engine would abandon its proxy.</summary>
    private static readonly TimeSpan Grace = UsbpLimits.StopTime - TimeSpan.FromSeconds(1);

    /// <summary>The engine lets other requests wait no longer than this for any driver's action after a status stage.</summary>
    private static readonly TimeSpan StatusTime = TimeSpan.FromSeconds(1);

    private readonly Lock gate = new();
    private readonly FrameWriter writer;
    private readonly ITimer overdue;
    private ManualResetValueTaskSourceCore<bool> answered = new() { RunContinuationsAsynchronously = true };
    private ControlRequest? pending;
    private CancellationToken givenUp;
    private CancellationTokenRegistration registration;
    private (uint Id, TaskCompletionSource Done)? acting;
    private byte[] packet = [];
    private uint id;
    private bool closed;

    public ProxyControl(FrameWriter writer, TimeProvider time, Action<string> drop)
    {
        this.writer = writer;
        overdue = time.CreateIdleTimer(() => drop($"it did not answer a control request, even {Grace.TotalSeconds:0} s after it was aborted"));
    }

    public ValueTask AskAsync(ControlRequest request, uint description, CancellationToken cancellationToken)
    {
        lock (gate)
        {
            if (closed)
            {
                return default;
            }

            var length = SetupPacket.Size + request.Data.Length;
            packet = packet.Length < length ? new byte[length] : packet;
            request.Setup.Write(packet);
            request.Data.CopyTo(packet.AsMemory(SetupPacket.Size));
            answered.Reset();
            (pending, givenUp) = (request, cancellationToken);
            var head = new ControlHead(++id, description, request.Interface?.Ordinal ?? -1, request.Endpoint?.Ordinal ?? -1);
            writer.Send(MessageType.Control, head, packet.AsSpan(0, length));
            registration = cancellationToken.UnsafeRegister(static (control, token) => ((ProxyControl)control!).Abort(token), this);
            return new(this, answered.Version);
        }
    }

    public void OnReply(ReadOnlySpan<byte> payload)
    {
        var reply = Wire.Parse<ReplyHead>(payload);
        lock (gate)
        {
            if (pending is not { } request || reply.Id != id)
            {
                throw new ProtocolException($"request {reply.Id} is not waiting for an answer");
            }

            if ((reply.Options & ReplyOptions.Accept) != 0)
            {
                Accept(request, payload[ReplyHead.Size..], (reply.Options & ReplyOptions.AfterStatus) != 0);
            }

            Finish();
        }
    }

    public void OnStatusDone(uint request)
    {
        lock (gate)
        {
            if (acting is var (waiting, done) && waiting == request)
            {
                done.TrySetResult();
            }
        }
    }

    /// <summary>Stalls the request that waits, and all later ones.</summary>
    public void Dispose()
    {
        lock (gate)
        {
            if (pending is not null)
            {
                Finish();
            }

            closed = true;
            acting?.Done.TrySetResult();
            overdue.Dispose();
        }
    }

    public void GetResult(short token) => answered.GetResult(token);

    public ValueTaskSourceStatus GetStatus(short token) => answered.GetStatus(token);

    public void OnCompleted(Action<object?> continuation, object? state, short token, ValueTaskSourceOnCompletedFlags flags) =>
        answered.OnCompleted(continuation, state, token, flags);

    private void Accept(ControlRequest request, ReadOnlySpan<byte> data, bool afterStatus)
    {
        if (request.Setup.Direction == UsbDirection.In)
        {
            request.Reply(data);
        }
        else
        {
            request.Accept();
        }

        if (afterStatus)
        {
            request.AfterStatus(ActionFor(id));
        }
    }

    /// <summary>The engine holds later requests back while the action runs, so it lasts until the client has acted.</summary>
    private Action ActionFor(uint request) => () =>
    {
        var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        lock (gate)
        {
            if (closed)
            {
                return;
            }

            acting = (request, done);
            writer.Send(MessageType.Status, request);
        }

        done.Task.Wait(StatusTime);
    };

    private void Finish()
    {
        pending = null;
        registration.Unregister();
        overdue.Change(Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        answered.SetResult(true);
    }

    private void Abort(CancellationToken token)
    {
        lock (gate)
        {
            if (pending is not null && token == givenUp)
            {
                writer.Send(MessageType.Abort, id);
                overdue.Change(Grace, Timeout.InfiniteTimeSpan);
            }
        }
    }
}
