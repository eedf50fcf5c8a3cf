using Microsoft.Extensions.Logging;

namespace Usbp.Controllers;

/// <summary>Endpoint 0 of FunctionFS (the kernel's f_fs.c). Reading it gives events, except while a request awaits its answer.</summary>
internal sealed class FunctionFsSession(ConfigFsGadget gadget, AioContext aio, Udc udc, ControllerListener device, ILogger logger)
    : GadgetSession(udc, device, logger, FunctionFsTable.LongestControlTransfer)
{
    private static readonly TimeSpan WakeTime = TimeSpan.FromSeconds(1);

    private readonly byte[] data = new byte[FunctionFsTable.LongestControlTransfer];
    private readonly List<KernelFile> files = [];
    private readonly bool abortsAll = KernelTables.DequeueStopsEndpoint(udc.Driver);
    private KernelFile control = new(-1);
    private KernelFile newEvents = new(-1);
    private DeviceDescriptors descriptors = null!;
    private volatile TaskCompletionSource? resumed;

    private enum EventType
    {
        Unbind = 1,
        Enable = 2,
        Disable = 3,
        Setup = 4,
        Suspend = 5,
        Resume = 6,
    }

    // While a request awaits its answer ep0 is always readable, and only an edge shows that the host has moved on.
    protected override int WatchedFile => IsAwaitingAnswer ? newEvents.Descriptor : control.Descriptor;

    protected override bool CanDeconfigureUnseen => true;

    public override void Connect(DeviceDescriptors descriptors)
    {
        this.descriptors = descriptors;
        foreach (var text in descriptors.Strings.Where(text => FunctionFsMessages.Fit(text) != text))
        {
            GadgetLog.StringCut(Logger, text);
        }

        Describe(FunctionFsMessages.Descriptors(descriptors, gadget.IsOurs));
        Errno.Check(control.Write(FunctionFsMessages.Strings(descriptors.Strings)), "give FunctionFS the strings");
        for (var number = 1; number <= descriptors.GetEndpoints(UsbSpeed.Full).Count; number++)
        {
            // Without the flag, a request on a disabled endpoint would wait inside io_submit.
            files.Add(KernelFile.Open(Path.Combine(gadget.Endpoints!, $"ep{number}"), Libc.ReadWrite | Libc.NonBlocking));
        }

        WatchForEdges();
        StartReading();
        gadget.Connect(descriptors);
    }

    public override async ValueTask<bool> WakeHostAsync(CancellationToken cancellationToken)
    {
        // The attribute reports no failure, such as a host that has not allowed it.
        var woken = (resumed = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
        if (!Relay.IsSuspended || KernelFile.TryWriteAttribute(Path.Combine(Udc.Folder, "srp"), "1") < 0)
        {
            return false;
        }

        await woken.WaitAsync(WakeTime, cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        cancellationToken.ThrowIfCancellationRequested();
        return woken.IsCompleted;
    }

    protected override void OnReady(short ready)
    {
        if ((ready & PollEntry.In) == 0)
        {
            return;
        }

        AbandonRequest();
        Span<byte> bytes = stackalloc byte[EventLength];
        if (control.Read(bytes) != EventLength)
        {
            return;
        }

        switch ((EventType)bytes[SetupPacket.Size])
        {
            case EventType.Enable:
                OnEnabled();
                break;
            case EventType.Disable:
                PostEndpointsLost();
                break;
            case EventType.Unbind:
                Relay.BeginEpoch();
                Relay.PostDisconnected();
                break;
            case EventType.Setup:
                OnSetup(SetupPacket.Parse(bytes));
                break;
            case EventType.Suspend:
                Relay.PostSuspended(true);
                break;
            case EventType.Resume:
                Relay.PostSuspended(false);
                resumed?.TrySetResult();
                break;
        }
    }

    protected override bool SendAnswer(SetupPacket setup, ReadOnlySpan<byte> reply, bool stall)
    {
        int result;
        do
        {
            result = (setup.Direction == UsbDirection.In) != stall ? control.Write(reply) : control.Read([]);
        }
        while (result == Errno.Interrupted);
        return result >= 0;
    }

    protected override EndpointFile OpenFile(EndpointConfiguration configuration) =>
        new AioEndpointFile(files[DescriptorWalk.IndexOf(configuration, descriptors)], configuration.Address.Direction, aio, abortsAll);

    protected override void ReleaseReader() => gadget.Disconnect();

    protected override void Close()
    {
        files.ForEach(file => file.Dispose());
        newEvents.Dispose();
        control.Dispose();
    }

    // The function takes new descriptors once all its files are closed, and the kernel closes one that had requests a moment after we do.
    private void Describe(byte[] message)
    {
        const int Attempts = 1000;
        var result = Errno.Busy;
        for (var attempt = 0; attempt < Attempts && result is Errno.Busy or Errno.NoSearchResult or Errno.BadState; attempt++)
        {
            control.Dispose();
            Thread.Sleep(attempt == 0 ? 0 : 5);
            control = new KernelFile(KernelFile.TryOpen(Path.Combine(gadget.Endpoints!, "ep0"), Libc.ReadWrite));
            result = control.Descriptor < 0 ? control.Descriptor : control.Write(message);
        }

        Errno.Check(result, "give FunctionFS the descriptors");
    }

    private unsafe void WatchForEdges()
    {
        // A struct epoll_event has 12 or 16 bytes, by architecture, and begins with the events.
        const int Add = 1;
        const uint OnEdge = 1u << 31;
        var entry = stackalloc uint[] { OnEdge | (uint)PollEntry.In, 0, 0, 0 };
        newEvents = new KernelFile(Errno.Check(Libc.Result(Libc.EpollCreate(Libc.CloseOnExec)), "make an epoll file"));
        Errno.Check(Libc.Result(Libc.EpollControl(newEvents.Descriptor, Add, control.Descriptor, entry)), "watch ep0");
    }

    // The kernel has answered SET_CONFIGURATION or SET_INTERFACE, and for either has restarted every endpoint.
    private void OnEnabled()
    {
        const int Attributes = 7;
        const int CanWake = 0x20;
        Relay.BeginEpoch();
        EnsureConnected();
        Relay.PostStandard(StandardRequest.SetConfiguration, 1);
        if ((descriptors.GetConfiguration(UsbSpeed.Full).Span[Attributes] & CanWake) != 0)
        {
            // The controller keeps the host's permission to itself, and checks it when asked to wake the host.
            Relay.PostStandard(StandardRequest.SetFeature, StandardFeature.RemoteWakeup);
        }
    }

    private unsafe void OnSetup(SetupPacket setup)
    {
        var edge = stackalloc ulong[2];
        _ = Libc.EpollWait(newEvents.Descriptor, edge, 1, 0);
        if (Relay.Speed is null)
        {
            EnsureConnected();
        }

        // The kernel has put the number of the endpoint's file in the place of its address.
        if (setup.Recipient == RequestRecipient.Endpoint && descriptors.GetEndpoints(UsbSpeed.Full).ElementAtOrDefault(setup.Index - 1) is { } endpoint)
        {
            setup = setup with { Index = endpoint.Address.Value };
        }

        if (setup is not { Direction: UsbDirection.Out, Length: > 0 })
        {
            AwaitAnswer(setup);
            return;
        }

        int received;
        do
        {
            received = control.Read(data);
        }
        while (received == Errno.Interrupted);

        if (received >= 0)
        {
            Relay.PostAcknowledged(setup, data.AsSpan(0, received));
        }
    }

    private void EnsureConnected()
    {
        if (Udc.Speed is { } speed && speed != Relay.Speed)
        {
            Relay.PostReset(speed);
        }
    }
}
