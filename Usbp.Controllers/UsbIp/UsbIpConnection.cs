using System.Net;
using System.Net.Sockets;

namespace Usbp.Controllers;

/// <summary>
/// A client that has imported a device. One thread reads its requests, moves their data, runs the driver code that they resume, and
/// writes the replies, so a transfer needs no thread hop.
/// </summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "The pump disposes everything when the connection ends.")]
internal sealed class UsbIpConnection
{
    /// <summary>How long a closed connection reads on. Closing with unread data would reset it, and could cost the client its last replies.</summary>
    private static readonly TimeSpan LingerTime = TimeSpan.FromSeconds(1);

    /// <summary>A hub's SET_FEATURE(PORT_RESET), which is how usbip-win2 forwards a reset.</summary>
    private static readonly SetupPacket PortReset = SetupPacket.Out(RequestKind.Class, RequestRecipient.Other, (byte)StandardRequest.SetFeature, 4, 0);

    private readonly Socket socket;
    private readonly EndPoint? client;
    private readonly VirtualBus bus;
    private readonly UsbIpServer server;
    private readonly string busId;
    private readonly Func<EndpointAddress, bool> isIsochronous;
    private readonly Pump pump;
    private readonly SocketInbox inbox;
    private readonly SocketOutbox outbox;
    private readonly UsbIpReplies replies;
    private readonly TaskCompletionSource ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly EarlyUnlinks earlyUnlinks = new();
    private readonly Func<HostTransfer, bool> isUnlinkTarget;
    private int unlinkTarget;

    public UsbIpConnection(Socket socket, VirtualBus bus, UsbIpServer server, string busId, Func<EndpointAddress, bool> isIsochronous)
    {
        SocketLink.Prepare(socket);
        (this.socket, client, this.bus, this.server, this.busId, this.isIsochronous) = (socket, socket.RemoteEndPoint, bus, server, busId, isIsochronous);
        pump = new Pump($"USB/IP {busId}", Serve);
        inbox = new SocketInbox(socket, server.Patience, Flush);
        outbox = new SocketOutbox(socket, bus.Gate, server.Patience, () => Drop($"read nothing for {server.Patience.TotalSeconds:0} s"));
        replies = new UsbIpReplies(outbox, pump);
        isUnlinkTarget = transfer => transfer is UsbIpTransfer { Sequence: var sequence } && sequence == unlinkTarget;
    }

    /// <summary>Ends when the device is free for another client.</summary>
    public Task Ended => ended.Task;

    /// <summary>Call it with <see cref="VirtualBus.EventGate"/> held.</summary>
    public void Start(byte[] greeting)
    {
        server.Logger.Attached(client, busId);
        lock (bus.Gate)
        {
            outbox.Write(greeting);
            bus.Completions.Reader = pump;
        }

        Reset();
        pump.Start();
    }

    /// <summary>Unplugs the client. Replies that have been written still go out.</summary>
    public void Close()
    {
        lock (bus.EventGate)
        {
            if (Ended.IsCompleted)
            {
                return;
            }

            lock (bus.Gate)
            {
                outbox.Dispose();
                bus.Completions.Reader = null;
            }

            bus.Unplug(this);
            ended.SetResult();
            SocketLink.ShutDown(socket, SocketShutdown.Send);
        }

        server.Logger.Detached(client, busId);
        _ = EndLingerAsync(socket);
    }

    /// <summary>Static, so that the wait holds no buffers: a client could otherwise have as many kept as it can connect in that time.</summary>
    private static async Task EndLingerAsync(Socket socket)
    {
        await Task.Delay(LingerTime).ConfigureAwait(false);
        SocketLink.ShutDown(socket, SocketShutdown.Both);
    }

    private void Drop(string cause)
    {
        if (!Ended.IsCompleted)
        {
            server.Logger.Dropped(client, cause);
        }

        Close();
    }

    /// <summary>Linux keeps SET_ADDRESS to itself, so the device is given an address here.</summary>
    private void Reset()
    {
        lock (bus.EventGate)
        {
            if (!Ended.IsCompleted)
            {
                bus.Reset(this, bus.Capabilities.MaxSpeed);
                bus.Submit(this, new SetAddress());
            }
        }
    }

    private void Serve()
    {
        try
        {
            while (true)
            {
                // With nothing more to read, the client gets its replies now and can work while the driver does.
                if (!bus.Completions.IsEmpty && inbox.Count == 0)
                {
                    Flush();
                }

                if (!bus.Completions.Drain(pump))
                {
                    return;
                }

                ServeOne();
            }
        }
        catch (ProtocolViolationException violation)
        {
            Drop(violation.Message);
        }
        catch (Exception failure) when (failure is EndOfStreamException or SocketException)
        {
            // The client has left.
        }
        catch (Exception failure)
        {
            server.Logger.ConnectionFailed(client, failure);
        }

        Close();
        socket.Dispose();
        inbox.Dispose();
        pump.Dispose();
        PeerBuffers.GiveBack(replies.MostQueued);
    }

    private void ServeOne()
    {
        var header = UsbIpHeader.Parse(inbox.Peek(UsbIpWire.HeaderSize).Span);
        inbox.MayIdle = true;
        switch (header.Command)
        {
            case UsbIpCommand.Submit:
                Submit(header);
                break;
            case UsbIpCommand.Unlink:
                inbox.Skip(UsbIpWire.HeaderSize);
                Unlink(header);
                break;
            default:
                throw new ProtocolViolationException($"sent the unknown command 0x{(int)header.Command:x}");
        }
    }

    private void Submit(in UsbIpHeader header)
    {
        if ((uint)header.Endpoint > 15 || (uint)header.Direction > 1)
        {
            throw new ProtocolViolationException($"named endpoint {(uint)header.Endpoint} in direction {(uint)header.Direction}");
        }

        if ((uint)header.Length > UsbpLimits.TransferBytes)
        {
            throw new ProtocolViolationException($"asked for a transfer of {(uint)header.Length} bytes; the limit is {UsbpLimits.TransferBytes >> 20} MiB");
        }

        var endpoint = new EndpointAddress(header.Endpoint, (UsbDirection)header.Direction);
        var packets = header.Packets is not (0 or -1) && isIsochronous(endpoint) ? header.Packets : 0;
        if ((uint)packets > UsbIpWire.MaxPackets)
        {
            throw new ProtocolViolationException($"asked for {(uint)packets} isochronous packets; the limit is {UsbIpWire.MaxPackets}");
        }

        var transfer = replies.Lend(header.Length) ?? throw OverLimit();
        var payloadLength = endpoint.Direction == UsbDirection.Out ? header.Length : 0;
        var message = inbox.Peek(UsbIpWire.HeaderSize + payloadLength + (packets * UsbIpWire.PacketDescriptorSize));
        inbox.Skip(message.Length);
        transfer.Begin(header, endpoint, message.Slice(UsbIpWire.HeaderSize, payloadLength), message.Span[(UsbIpWire.HeaderSize + payloadLength)..]);
        if (AnswerEarlyUnlinks(header.Sequence, transfer))
        {
            return;
        }

        if (endpoint.Number == 0 && header.Setup with { Index = 0 } == PortReset)
        {
            Reset();
            lock (bus.Gate)
            {
                transfer.Finish(TransferStatus.Completed);
            }
        }
        else
        {
            bus.Submit(this, transfer);
        }
    }

    /// <returns>Whether one of them took <paramref name="transfer"/> back.</returns>
    private bool AnswerEarlyUnlinks(int sequence, UsbIpTransfer transfer)
    {
        var taken = false;
        while (earlyUnlinks.TryRelease(sequence, out var unlink))
        {
            var takes = !taken && unlink.Target == sequence;
            AnswerUnlink(unlink.Sequence, takes ? transfer : null);
            taken |= takes;
        }

        return taken;
    }

    private void Unlink(in UsbIpHeader header)
    {
        unlinkTarget = header.Argument;
        var withdrawn = (UsbIpTransfer?)bus.Withdraw(this, isUnlinkTarget);
        if (withdrawn is not null || !earlyUnlinks.TryHold(header.Sequence, unlinkTarget))
        {
            AnswerUnlink(header.Sequence, withdrawn);
        }
    }

    private void AnswerUnlink(int sequence, UsbIpTransfer? withdrawn)
    {
        lock (bus.Gate)
        {
            replies.Unlinked(sequence, withdrawn);
            if (outbox.Count > UsbpLimits.QueuedBytes)
            {
                throw OverLimit();
            }
        }
    }

    private static ProtocolViolationException OverLimit() =>
        new($"queued more than the limit of {UsbpLimits.QueuedTransfers} transfers or {UsbpLimits.QueuedBytes >> 20} MiB");

    private void Flush()
    {
        if (outbox.Count > 0)
        {
            lock (bus.Gate)
            {
                outbox.Flush();
            }
        }
    }

    private sealed class SetAddress : HostTransfer
    {
        public SetAddress() => Setup = SetupPacket.Out(RequestKind.Standard, RequestRecipient.Device, (byte)StandardRequest.SetAddress, 1, 0);

        public override Span<byte> Data => default;

        public override void Finish(TransferStatus status, ReadOnlySpan<byte> last = default)
        {
        }
    }
}
