using System.Buffers.Binary;
using System.Diagnostics;
using Microsoft.Extensions.Logging;

namespace Usbp.Controllers;

/// <summary>Endpoint 0 of gadgetfs (the kernel's legacy/inode.c). Reading it gives events, except while a request awaits its answer.</summary>
internal sealed class GadgetFsSession(
    GadgetFsMount mount, WorkerReaper reaper, ControllerCapabilities table, Udc udc, ControllerListener device, ILogger logger)
    : GadgetSession(udc, device, logger, GadgetFsTable.LongestControlTransfer)
{
    /// <summary>What a controller's <c>function</c> attribute says while gadgetfs holds it.</summary>
    public const string KernelName = "USB Gadget filesystem";

    private const int DataStageMilliseconds = 5;
    private static readonly TimeSpan StatusStageTime = TimeSpan.FromMilliseconds(50);

    private readonly byte[] data = new byte[GadgetFsTable.LongestControlTransfer];
    private KernelFile control = new(-1);
    private DeviceDescriptors descriptors = null!;
    private long lastAnswer;
    private bool? stalledUnseen;
    private ResumeDetector resume = null!;

    private enum EventType
    {
        Connect = 1,
        Disconnect = 2,
        Setup = 3,
        Suspend = 4,
    }

    protected override int WatchedFile => control.Descriptor;

    public override void Connect(DeviceDescriptors descriptors)
    {
        this.descriptors = descriptors;
        resume = new(() => Relay.IsSuspended, WakeReader);
        var high = descriptors.Speeds.Contains(UsbSpeed.High) ? descriptors.GetConfiguration(UsbSpeed.High) : default;
        control = mount.Bind([.. descriptors.GetConfiguration(UsbSpeed.Full).Span, .. high.Span, .. descriptors.GetDevice(UsbSpeed.Full).Span]);

        // Until events have been asked for once, the kernel stalls the requests that it would pass on.
        ReadEvent();
        StartReading();
    }

    protected override unsafe void OnReaderStarted()
    {
        // The kernel acknowledges a control write at once, and drops its data when the host's next request comes.
        const int FifoAndNotInherited = 0x40000001;
        var lowestPriority = 1;
        if (Libc.Syscall(SystemCalls.Current.SetScheduler, 0, FifoAndNotInherited, (nint)(&lowestPriority)) < 0)
        {
            GadgetLog.NoRealTime(Logger);
        }
    }

    protected override void OnReady(short ready)
    {
        if ((ready & PollEntry.HangUp) != 0)
        {
            AbandonRequest();
            LeaveSupersededRequest();
        }
        else if ((ready & PollEntry.In) != 0)
        {
            ReadEvent();
        }
        else if (resume.HasResumed)
        {
            Relay.PostSuspended(false);
        }
    }

    protected override bool SendAnswer(SetupPacket setup, ReadOnlySpan<byte> reply, bool stall)
    {
        var result = (setup.Direction == UsbDirection.In) != stall ? control.Write(reply) : control.Read([]);
        if (result == Errno.Superseded)
        {
            LeaveSupersededRequest();
        }
        else if (result == Errno.NoSearchResult && stall)
        {
            // SET_CONFIGURATION cannot be stalled.
            control.Read([]);
        }

        lastAnswer = Stopwatch.GetTimestamp();
        return result >= 0;
    }

    protected override EndpointFile? OpenFile(EndpointConfiguration configuration)
    {
        var descriptor = DescriptorWalk.Parts(descriptors.GetConfiguration(Relay.Speed ?? UsbSpeed.Full))
            .Where(part => DescriptorWalk.TypeOf(part) == DescriptorType.Endpoint).ElementAt(DescriptorWalk.IndexOf(configuration, descriptors));
        var path = Path.Combine(mount.Folder, table.Slots[configuration.Slot].Name!);
        var file = new KernelFile(KernelFile.TryOpen(path, Libc.ReadWrite));

        // After the tag 1 come the full- and high-speed descriptors, of which the kernel uses the one for the current speed.
        var result = file.Descriptor < 0 ? file.Descriptor : file.Write([1, 0, 0, 0, .. descriptor, .. descriptor]);
        if (result >= 0)
        {
            return new EndpointWorker(file, configuration.Address.Direction, reaper, resume);
        }

        file.Dispose();
        return Errno.IsBusLoss(result) || Udc.Speed is null ? null : throw Errno.Failure(result, $"enable endpoint {configuration.Address} as {path}");
    }

    protected override void Close()
    {
        // An answer is only queued when its write returns, and nothing tells when the host has taken it.
        if (StatusStageTime - Stopwatch.GetElapsedTime(lastAnswer) is { Ticks: > 0 } rest)
        {
            Thread.Sleep(rest);
        }

        control.Dispose();
    }

    private void ReadEvent()
    {
        Span<byte> bytes = stackalloc byte[EventLength];
        if (control.Read(bytes) != EventLength)
        {
            return;
        }

        // Nothing that could be slow, not even a method's first call, stands between a control write's event and its data.
        var type = (EventType)bytes[SetupPacket.Size];
        var hasData = type == EventType.Setup && bytes[0] < 0x80 && (bytes[6] | bytes[7]) != 0;
        var received = ReadDataStage(hasData ? Errno.TryAgain : 0);
        var stalled = stalledUnseen;
        stalledUnseen = null;
        AbandonRequest();
        switch (type)
        {
            case EventType.Connect:
                Relay.BeginEpoch();
                Relay.PostReset((UsbSpeed)BinaryPrimitives.ReadInt32LittleEndian(bytes));
                break;
            case EventType.Disconnect:
                PostEndpointsLost();
                break;
            case EventType.Suspend:
                resume.OnSuspending();
                Relay.PostSuspended(true);
                break;
            case EventType.Setup when stalled is { } stall && !hasData:
                AnswerAgain(SetupPacket.Parse(bytes), stall);
                break;
            case EventType.Setup:
                Relay.PostSuspended(false);
                OnSetup(SetupPacket.Parse(bytes), hasData, received);
                break;
        }
    }

    // Poll does not report a data stage. It comes within a few frames, and sleeping through them could cost it.
    private int ReadDataStage(int result)
    {
        for (var start = Stopwatch.GetTimestamp(); !IsStopping && result == Errno.TryAgain;)
        {
            result = control.Poll(PollEntry.In, Stopwatch.GetElapsedTime(start).TotalMilliseconds < DataStageMilliseconds ? 0 : 1) switch
            {
                0 => control.Read(data),
                PollEntry.HangUp => Errno.Superseded,
                _ => Errno.Shutdown,
            };
        }

        return result;
    }

    private void OnSetup(SetupPacket setup, bool hasData, int received)
    {
        if (!hasData)
        {
            AwaitAnswer(setup);
        }
        else if (received >= 0)
        {
            Relay.PostAcknowledged(setup, data.AsSpan(0, received));
        }
        else if (received == Errno.Superseded)
        {
            LeaveSupersededRequest();
            GadgetLog.ControlWriteLost(Logger, setup);
        }
    }

    // When the host gives a request up, the kernel goes on waiting for an answer, now to the next request, and shows that
    // one only once it has been answered. So it is stalled unseen, or acknowledged if it cannot be stalled.
    private void LeaveSupersededRequest()
    {
        var ready = control.Poll(PollEntry.In | PollEntry.Out, 0);
        if (ready == PollEntry.Out)
        {
            // A read of one byte stalls an IN request, and is too short to take an event.
            if (control.Read(stackalloc byte[1]) != Errno.Halted)
            {
                control.Write([]);
            }
        }
        else if (ready != PollEntry.In)
        {
            Thread.Sleep(DataStageMilliseconds);
            control.Read([]);
        }

        // There is no event if that request was one that the kernel handles itself.
        stalledUnseen = ready != PollEntry.In && control.Poll(PollEntry.In, 0) == PollEntry.In ? ready == PollEntry.Out : null;
    }

    // The host has its answer and moves on, so its next request would be lost too if this one waited for the engine.
    private void AnswerAgain(SetupPacket setup, bool stalled)
    {
        var acknowledged = !stalled && setup.Direction == UsbDirection.Out;
        SendAnswer(setup, [], stall: !acknowledged);
        if (acknowledged)
        {
            Relay.PostAcknowledged(setup, []);
        }
    }
}
