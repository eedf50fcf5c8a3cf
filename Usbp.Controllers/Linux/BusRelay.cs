using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;
using static Usbp.Controllers.BusMessage;

namespace Usbp.Controllers;

/// <summary>
/// Tells the engine, in order and on a thread of its own, what the reader of endpoint 0 has seen, so that the reader is always
/// free for the kernel's next event. Only the reader posts.
/// </summary>
internal sealed class BusRelay : IDisposable
{
    private const int LongestBacklog = 64;

    private readonly ControllerListener device;
    private readonly ILogger logger;
    private readonly int longestData;
    private readonly Doorbell reader;
    private readonly Doorbell bell = new();
    private readonly ConcurrentQueue<BusMessage> messages = new();
    private readonly ConcurrentQueue<BusMessage> spares = new();
    private readonly CancellationTokenSource stopping = new();
    private readonly Action onHandled;
    private readonly Thread thread;
    private volatile bool handled;
    private volatile int epoch;
    private volatile int deliveredEpoch;
    private bool justReset;

    /// <param name="device">The engine.</param>
    /// <param name="logger">Where to report an engine that throws.</param>
    /// <param name="longestData">The longest data stage.</param>
    /// <param name="reader">Rung when a request has its answer.</param>
    public BusRelay(ControllerListener device, ILogger logger, int longestData, Doorbell reader)
    {
        (this.device, this.logger, this.longestData, this.reader) = (device, logger, longestData, reader);
        onHandled = () =>
        {
            handled = true;
            bell.Ring();
        };
        thread = new Thread(Run) { IsBackground = true, Name = "usbp-relay" };
        thread.Start();
    }

    /// <summary>Counts the times that the kernel has taken the endpoints away.</summary>
    public int Epoch => epoch;

    /// <summary>The epoch of what the engine is hearing now, which lags behind while messages wait.</summary>
    public int DeliveredEpoch => deliveredEpoch;

    /// <summary>The speed of the last reset, or null while there is no host.</summary>
    public UsbSpeed? Speed { get; private set; }

    public bool IsSuspended { get; private set; }

    public void BeginEpoch() => epoch++;

    /// <summary>Posts a reset, and the SET_ADDRESS that controllers keep to themselves.</summary>
    public void PostReset(UsbSpeed speed)
    {
        // One reset can show as two events: the old connection's end and the new one's start.
        if (justReset && Speed == speed)
        {
            return;
        }

        var message = Rent(MessageKind.Reset);
        (message.Speed, Speed, IsSuspended) = (speed, speed, false);
        Post(message);
        PostStandard(StandardRequest.SetAddress, 1);
        justReset = true;
    }

    public void PostDisconnected()
    {
        if (Speed is not null)
        {
            (Speed, IsSuspended) = (null, false);
            Post(Rent(MessageKind.Disconnected));
        }
    }

    public void PostSuspended(bool suspended)
    {
        if (Speed is not null && IsSuspended != suspended)
        {
            IsSuspended = suspended;
            Post(Rent(suspended ? MessageKind.Suspended : MessageKind.Resumed));
        }
    }

    /// <summary>Makes up a request to the device that the kernel has answered itself.</summary>
    public void PostStandard(StandardRequest request, int value) =>
        PostAcknowledged(SetupPacket.Out(RequestKind.Standard, RequestRecipient.Device, (byte)request, value, 0), []);

    /// <summary>Posts an OUT request whose status stage is already over.</summary>
    public void PostAcknowledged(SetupPacket setup, ReadOnlySpan<byte> data)
    {
        var message = Rent(MessageKind.Request);
        (message.Setup, message.DataLength) = (setup, data.Length);
        data.CopyTo(message.Data);
        message.End(acknowledged: true);
        Post(message);
    }

    /// <summary>Posts a request that the host is waiting on. The reader owns it until it calls <see cref="End"/>.</summary>
    public BusMessage PostRequest(SetupPacket setup)
    {
        var message = Rent(MessageKind.Request);
        (message.Setup, message.DataLength) = (setup, Math.Min(setup.Length, longestData));
        Post(message);
        return message;
    }

    public void End(BusMessage request, bool acknowledged)
    {
        request.End(acknowledged);
        bell.Ring();
    }

    /// <summary>Drops what is waiting, and gives the request in hand this long to get its answer to the host.</summary>
    public void Stop(TimeSpan patience)
    {
        _ = stopping.CancelAsync();
        bell.Ring();
        thread.Join(patience);
    }

    /// <summary>Call it when the reader has ended its last request.</summary>
    public void Dispose()
    {
        Stop(UsbpLimits.StopTime);
        if (!thread.IsAlive)
        {
            bell.Dispose();
        }
    }

    private BusMessage Rent(MessageKind kind)
    {
        // Requests that are acknowledged unseen can arrive faster than a driver takes them.
        while (messages.Count >= LongestBacklog && !stopping.IsCancellationRequested)
        {
            Thread.Sleep(1);
        }

        var message = spares.TryDequeue(out var spare) ? spare : new BusMessage(longestData);
        message.Begin(kind, epoch);
        return message;
    }

    private void Post(BusMessage message)
    {
        justReset = false;
        messages.Enqueue(message);
        bell.Ring();
    }

    private void Run()
    {
        while (!stopping.IsCancellationRequested)
        {
            if (!messages.TryDequeue(out var message))
            {
                bell.Wait();
                continue;
            }

            try
            {
                deliveredEpoch = message.Epoch;
                Deliver(message);
                spares.Enqueue(message);
            }
            catch (Exception exception)
            {
                GadgetLog.ListenerFailed(logger, exception);
            }
        }
    }

    private void Deliver(BusMessage message)
    {
        switch (message.Kind)
        {
            case MessageKind.Reset:
                device.OnReset(message.Speed);
                break;
            case MessageKind.Disconnected:
                device.OnDisconnected();
                break;
            case MessageKind.Suspended:
                device.OnSuspended();
                break;
            case MessageKind.Resumed:
                device.OnResumed();
                break;
            case MessageKind.Request when message.Outcome != false:
                DeliverRequest(message);
                break;
        }
    }

    private void DeliverRequest(BusMessage request)
    {
        var result = ControllerListener.Stall;
        try
        {
            using var stop = stopping.Token.UnsafeRegister(static message => ((BusMessage)message!).Abort(), request);
            result = Await(device.OnControlAsync(request.Setup, request.Data.AsMemory(0, request.DataLength), request.Aborted));
        }
        finally
        {
            request.SetAnswer(result);
            reader.Ring();
            while (request.Outcome is null)
            {
                bell.Wait();
            }

            device.OnControlEnded(request.Outcome == true && result != ControllerListener.Stall);
        }
    }

    private int Await(ValueTask<int> handling)
    {
        var awaiter = handling.ConfigureAwait(false).GetAwaiter();
        if (!awaiter.IsCompleted)
        {
            handled = false;
            awaiter.UnsafeOnCompleted(onHandled);
            while (!handled)
            {
                bell.Wait();
            }
        }

        return awaiter.GetResult();
    }
}
