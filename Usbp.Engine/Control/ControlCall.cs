using System.Threading.Tasks.Sources;

namespace Usbp.Engine;

/// <summary>
/// Carries a control request to a driver's queue and its answer back, without allocating. The driver works on a copy, so one that
/// is late can be left behind together with this object while endpoint 0 goes on.
/// </summary>
internal sealed class ControlCall : IControlCall, IValueTaskSource<int>, IDisposable
{
    public static readonly TimeSpan Deadline = UsbpLimits.ControlTime;

    private const int Idle = 0;
    private const int Pending = 1;
    private const int Spent = 2;

    private readonly ControlRequest request = new();
    private readonly CancellationTokenSource givenUp = new();
    private readonly TimeProvider time;
    private readonly ITimer timer;
    private ManualResetValueTaskSourceCore<int> source;
    private CancellationTokenRegistration abort;
    private DriverHost? host;
    private Memory<byte> data;
    private long startedAt;
    private int stage;

    public ControlCall(DeviceServices services) => (time, timer) = (services.Time, services.CreateTimer(CheckDeadline));

    /// <summary>Whether a request was given up, after which the driver may still hold this object.</summary>
    public bool IsSpent => Volatile.Read(ref stage) == Spent;

    /// <summary>What the driver wants done after the status stage of the request that it answered last.</summary>
    public Action? StatusAction { get; set; }

    public ValueTask<int> Begin(DriverHost owner, SetupPacket setup, Memory<byte> buffer, UsbInterface? handle, UsbEndpoint? endpoint, CancellationToken aborted)
    {
        source.Reset();
        (host, data, startedAt) = (owner, buffer, time.GetTimestamp());
        request.Begin(setup, setup.Direction == UsbDirection.Out ? buffer.Span : default, handle, endpoint);
        Volatile.Write(ref stage, Pending);
        timer.Change(Deadline, Timeout.InfiniteTimeSpan);
        abort = aborted.UnsafeRegister(static call => ((ControlCall)call!).GiveUp(), this);
        var answer = new ValueTask<int>(this, source.Version);
        owner.Queue.Post(this);
        return answer;
    }

    /// <summary>Calls the driver. Its queue does this.</summary>
    public async ValueTask RunAsync()
    {
        if (IsSpent)
        {
            return;
        }

        var owner = host!;
        try
        {
            await owner.Driver.OnControlRequestAsync(request, givenUp.Token);
        }
        catch (Exception failure)
        {
            request.End();
            if (failure is not OperationCanceledException || !givenUp.IsCancellationRequested)
            {
                owner.Threw($"answer {request.Setup}", failure);
            }
        }

        abort.Dispose();
        if (Interlocked.CompareExchange(ref stage, Idle, Pending) == Pending)
        {
            timer.Change(Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
            var result = CopyAnswer();
            (StatusAction, host, data) = (request.StatusAction, null, default);
            request.End();
            source.SetResult(result);
        }
    }

    /// <summary>Stalls the request now, whatever the driver is doing.</summary>
    public void GiveUp()
    {
        if (Interlocked.CompareExchange(ref stage, Spent, Pending) == Pending)
        {
            timer.Dispose();
            abort.Unregister();
            _ = givenUp.CancelAsync();
            source.RunContinuationsAsynchronously = true;
            source.SetResult(ControllerListener.Stall);
        }
    }

    public void Dispose()
    {
        GiveUp();
        timer.Dispose();
    }

    public int GetResult(short token) => source.GetResult(token);

    public ValueTaskSourceStatus GetStatus(short token) => source.GetStatus(token);

    public void OnCompleted(Action<object?> continuation, object? state, short token, ValueTaskSourceOnCompletedFlags flags) =>
        source.OnCompleted(continuation, state, token, flags);

    private int CopyAnswer() => request.Answer switch
    {
        null => ControllerListener.Stall,
        { } reply when request.Setup.Direction == UsbDirection.In => StandardRequests.Reply(reply.Span, data.Span),
        _ => data.Length,
    };

    private void CheckDeadline()
    {
        // The timer may have been set for an earlier request; half of the deadline tells the two apart.
        if (Volatile.Read(ref stage) == Pending && time.GetElapsedTime(startedAt) > Deadline / 2)
        {
            host?.Report($"did not answer {request.Setup} within {Deadline.TotalSeconds:0} s, so it was stalled.");
            GiveUp();
        }
    }
}
