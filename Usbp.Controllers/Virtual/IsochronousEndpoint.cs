using System.Diagnostics;

namespace Usbp.Controllers;

/// <summary>
/// An isochronous endpoint of a <see cref="VirtualBus"/>. Each packet of a host's transfer meets one transfer of the device, and the
/// host's transfer ends when its intervals would have passed on a wire, whether or not the device took part.
/// </summary>
internal sealed class IsochronousEndpoint : VirtualEndpoint
{
    /// <summary>How late a driver may be before its intervals count as missed. A process is scheduled less evenly than a bus is.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromMilliseconds(250);

    /// <summary>Every unfinished transfer of the host, with when it is due. Those that still have packets to move are also in the host's queue.</summary>
    private readonly List<(HostTransfer Transfer, TimeSpan Due)> schedule = [];
    private readonly long origin = Stopwatch.GetTimestamp();
    private readonly ITimer clock;
    private int nextPacket;

    public IsochronousEndpoint(VirtualBus bus, EndpointConfiguration configuration)
        : base(bus, configuration)
    {
        clock = TimeProvider.System.CreateIdleTimer(Tick);
    }

    private TimeSpan Now => Stopwatch.GetElapsedTime(origin);

    public override void SubmitFromHost(HostTransfer transfer)
    {
        if (!FitsEndpoint(transfer.Packets))
        {
            transfer.Finish(TransferStatus.Failed);
            return;
        }

        transfer.Retain();
        var start = schedule.Count > 0 ? schedule[^1].Due : Now;
        schedule.Add((transfer, start + (Configuration.Interval * transfer.Packets.Count)));
        Host.Enqueue(transfer);
        Move();
    }

    public override HostTransfer? FindFromHost(Func<HostTransfer, bool> matches) => schedule.Select(entry => entry.Transfer).FirstOrDefault(matches);

    public override void Withdraw(HostTransfer transfer)
    {
        nextPacket = IsMoving(transfer) ? 0 : nextPacket;
        Host.Remove(transfer);
        schedule.RemoveAll(entry => entry.Transfer == transfer);
        Move();
    }

    public override void FailHost(TransferStatus status)
    {
        Host.Clear();
        nextPacket = 0;
        schedule.ForEach(entry => entry.Transfer.Finish(status));
        schedule.Clear();
    }

    public override void Move()
    {
        while (Host.TryPeek(out var host) && TryPeekDevice(out var transfer))
        {
            MovePacket(host, transfer);
            if (++nextPacket == host.Packets.Count)
            {
                Host.Dequeue();
                nextPacket = 0;
            }
        }

        FinishDue();
    }

    protected override void Dispose(bool disposing)
    {
        base.Dispose(disposing);
        clock.Dispose();
    }

    private bool FitsEndpoint(ReadOnlySpan<IsochronousPacket> packets)
    {
        foreach (var packet in packets)
        {
            if (packet.Length > Configuration.BytesPerInterval)
            {
                return false;
            }
        }

        return !packets.IsEmpty;
    }

    private bool IsMoving(HostTransfer transfer) => Host.TryPeek(out var first) && first == transfer;

    private void MovePacket(HostTransfer host, Transfer transfer)
    {
        ref var packet = ref host.Packets.AsSpan()[nextPacket];
        var slot = host.Data.Slice(packet.Offset, packet.Length);
        var from = IsIn ? transfer.Buffer.Span : slot;
        var to = IsIn ? slot : transfer.Buffer.Span;
        var length = Math.Min(from.Length, to.Length);
        var status = from.Length > to.Length ? TransferStatus.Overflow : TransferStatus.Completed;
        from[..length].CopyTo(to);
        packet = IsIn ? packet with { Actual = length, Status = status } : packet with { Actual = packet.Length };
        host.Actual += packet.Actual;
        FinishDevice(IsIn ? TransferStatus.Completed : status, IsIn ? from.Length : length);
    }

    private void FinishDue()
    {
        while (schedule.Count > 0)
        {
            var (transfer, due) = schedule[0];
            var wait = due + (IsMoving(transfer) ? Grace : TimeSpan.Zero) - Now;
            if (wait > TimeSpan.Zero)
            {
                clock.Change(TimeSpan.FromMilliseconds(Math.Ceiling(wait.TotalMilliseconds)), Timeout.InfiniteTimeSpan);
                return;
            }

            if (IsMoving(transfer))
            {
                MissRest(Host.Dequeue());
            }

            schedule.RemoveAt(0);
            transfer.Finish(TransferStatus.Completed);
        }
    }

    /// <summary>With no handshake, a host takes OUT packets that nobody read as sent, and gets empty IN packets.</summary>
    private void MissRest(HostTransfer transfer)
    {
        foreach (ref var packet in transfer.Packets.AsSpan(nextPacket))
        {
            packet = packet with { Actual = IsIn ? 0 : packet.Length };
            transfer.Actual += packet.Actual;
        }

        nextPacket = 0;
    }

    private void Tick()
    {
        lock (Bus.Gate)
        {
            FinishDue();
        }
    }
}
