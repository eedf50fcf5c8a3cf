using System.Threading.Tasks.Sources;
using Usbp.Controllers;

namespace Usbp.Testing;

/// <summary>The host's end of an <see cref="InMemoryController"/>. Its transfers allocate nothing.</summary>
internal sealed class InMemoryPort(InMemoryController controller, UsbSpeed speed) : HostPort
{
    private readonly VirtualBus bus = controller.Bus;
    private readonly Stack<Request> spares = new();
    private Request? spare;
    private TaskCompletionSource connection = Ended();

    public override Task Disconnected => connection.Task;

    public override bool NeedsAddress => true;

    public override async Task<UsbSpeed> PlugAsync(CancellationToken cancellationToken)
    {
        connection = await controller.PlugAsync(speed, cancellationToken).ConfigureAwait(false);
        return speed;
    }

    public override Task UnplugAsync()
    {
        controller.Unplug(connection);
        return Task.CompletedTask;
    }

    public override Task ResetAsync(CancellationToken cancellationToken)
    {
        controller.Reset(connection, speed);
        return Task.CompletedTask;
    }

    public override ValueTask<int> ControlAsync(SetupPacket setup, Memory<byte> data, CancellationToken cancellationToken)
    {
        var request = Rent();
        request.Host.Setup = setup;
        return request.Submit(new EndpointAddress(0, setup.Direction), data, cancellationToken);
    }

    public override ValueTask<int> TransferAsync(EndpointAddress endpoint, Memory<byte> data, bool zeroLengthPacket, CancellationToken cancellationToken)
    {
        var request = Rent();
        request.Host.ZeroLengthPacket = zeroLengthPacket;
        return request.Submit(endpoint, data, cancellationToken);
    }

    public override ValueTask<int> IsochronousAsync(EndpointAddress endpoint, Memory<byte> data, IsochronousPacket[] packets, CancellationToken cancellationToken)
    {
        var request = Rent();
        request.Host.Packets = packets;
        return request.Submit(endpoint, data, cancellationToken);
    }

    public override Task SetSuspendedAsync(bool suspended)
    {
        if (suspended)
        {
            controller.Suspend();
        }
        else
        {
            bus.SetSuspended(false);
        }

        return Task.CompletedTask;
    }

    public override Task WaitForWakeupAsync(CancellationToken cancellationToken) => controller.Woken.WaitAsync(cancellationToken);

    private static TaskCompletionSource Ended()
    {
        var ended = new TaskCompletionSource();
        ended.SetResult();
        return ended;
    }

    private Request Rent()
    {
        if (Interlocked.Exchange(ref spare, null) is { } request)
        {
            return request;
        }

        lock (spares)
        {
            return spares.TryPop(out request) ? request : new Request(this);
        }
    }

    private void Return(Request request)
    {
        if (Interlocked.CompareExchange(ref spare, request, null) is not null)
        {
            lock (spares)
            {
                spares.Push(request);
            }
        }
    }

    /// <summary>An awaitable that the bus's completion queue resumes, just as it resumes a driver.</summary>
    private sealed class Request : Transfer, IValueTaskSource<int>
    {
        private readonly InMemoryPort port;
        private ManualResetValueTaskSourceCore<int> source;
        private CancellationTokenRegistration registration;
        private CancellationToken cancellation;
        private TaskCompletionSource? connection;
        private TransferStatus status;
        private int submitter;
        private bool finishedAtOnce;

        public Request(InMemoryPort port) => (this.port, Host) = (port, new OnBus(this));

        public OnBus Host { get; }

        public ValueTask<int> Submit(EndpointAddress endpoint, Memory<byte> data, CancellationToken cancellationToken)
        {
            (Host.Endpoint, Host.Length, Host.Actual, Buffer) = (endpoint, data.Length, 0, data);
            (cancellation, connection, finishedAtOnce) = (cancellationToken, port.connection, cancellationToken.IsCancellationRequested);
            (status, submitter) = (TransferStatus.Canceled, Environment.CurrentManagedThreadId);
            if (!finishedAtOnce)
            {
                port.bus.Submit(connection, Host);
            }

            submitter = 0;
            if (!finishedAtOnce)
            {
                registration = cancellationToken.UnsafeRegister(static request => ((Request)request!).Cancel(), this);
            }
            else if (status == TransferStatus.Completed)
            {
                return new(Recycle());
            }
            else
            {
                source.SetResult(0);
            }

            return new(this, source.Version);
        }

        public override void Complete(TransferStatus status, int length) => source.SetResult(length);

        public int GetResult(short token)
        {
            source.GetResult(token);
            registration.Dispose();
            registration = default;
            source.Reset();
            var (endpoint, ending, cause) = (Host.Endpoint, status, cancellation);
            var moved = Recycle();
            return ending switch
            {
                TransferStatus.Completed => moved,
                TransferStatus.Canceled => throw new TransferCanceledException(moved, cause),
                _ => throw new TransferException(endpoint, ending, moved),
            };
        }

        public ValueTaskSourceStatus GetStatus(short token) => source.GetStatus(token) == ValueTaskSourceStatus.Pending ? ValueTaskSourceStatus.Pending
            : status == TransferStatus.Completed ? ValueTaskSourceStatus.Succeeded
            : ValueTaskSourceStatus.Faulted;

        public void OnCompleted(Action<object?> continuation, object? state, short token, ValueTaskSourceOnCompletedFlags flags) =>
            source.OnCompleted(continuation, state, token, flags);

        private int Recycle()
        {
            var moved = Host.Actual;
            (Buffer, cancellation, Host.Packets, Host.ZeroLengthPacket) = (default, default, default, false);
            port.Return(this);
            return moved;
        }

        private void Cancel()
        {
            if (port.bus.Withdraw(connection!, transfer => transfer == Host) is not null)
            {
                lock (port.bus.Gate)
                {
                    Host.Finish(TransferStatus.Canceled);
                }
            }
        }

        internal sealed class OnBus(Request request) : HostTransfer
        {
            public override Span<byte> Data => request.Buffer.Span;

            public override void Finish(TransferStatus status, ReadOnlySpan<byte> last = default)
            {
                if (!last.IsEmpty)
                {
                    last.CopyTo(Data[Actual..]);
                    Actual += last.Length;
                }

                request.status = status;
                if (request.submitter == Environment.CurrentManagedThreadId)
                {
                    request.finishedAtOnce = true;
                }
                else
                {
                    request.port.bus.Completions.Add(request, status, Actual);
                }
            }
        }
    }
}
