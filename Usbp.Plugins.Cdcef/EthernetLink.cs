using System.Net.NetworkInformation;
using Microsoft.Extensions.Logging;

namespace Usbp.Plugins.Cdcef;

/// <summary>A back end's way to the host. Every member can be used from any thread.</summary>
public sealed class EthernetLink
{
    /// <summary>The length of the addresses and the type, and so of the shortest frame.</summary>
    public const int HeaderLength = 14;

    /// <summary>The longest frame: a header and 1500 bytes.</summary>
    public const int MaxFrameLength = 1514;

    private readonly FrameQueue queue;
    private readonly PacketFilter filter;
    private readonly LinkNotifier notifier;
    private readonly FrameCounters counters;

    internal EthernetLink(AddressPair addresses, FrameQueue queue, PacketFilter filter, LinkNotifier notifier, FrameCounters counters, ILogger logger)
    {
        (HostAddress, DeviceAddress) = (addresses.Host.ToPhysicalAddress(), addresses.Device.ToPhysicalAddress());
        (this.queue, this.filter, this.notifier, this.counters, Logger) = (queue, filter, notifier, counters, logger);
    }

    /// <summary>The address that the host is told to give its adapter.</summary>
    public PhysicalAddress HostAddress { get; }

    /// <summary>The address that the back end should use as its own.</summary>
    public PhysicalAddress DeviceAddress { get; }

    /// <summary>The driver's logger.</summary>
    public ILogger Logger { get; }

    /// <summary>Whether the host is told that its adapter has a cable plugged in. It begins as true.</summary>
    public bool HasCarrier
    {
        get => notifier.HasCarrier;
        set => notifier.HasCarrier = value;
    }

    /// <summary>False while the queue to the host is full. With no host there is always room, and frames are dropped.</summary>
    public bool HasRoom => queue.HasRoom;

    /// <summary>Queues a copy of a frame for the host. It never blocks and allocates nothing.</summary>
    /// <returns>False if the frame was dropped and counted: its length is wrong, the host filters it out or is absent, or the queue is full.</returns>
    public bool Send(ReadOnlySpan<byte> frame)
    {
        var dropped = frame.Length is < HeaderLength or > MaxFrameLength ? counters.DroppedToHost
            : !filter.Passes(MacAddress.Read(frame)) ? counters.Filtered
            : !queue.TryAdd(frame) ? counters.DroppedToHost
            : null;
        dropped?.Add();
        return dropped is null;
    }

    /// <summary>Blocks until <see cref="HasRoom"/>, with no allocation. Never call it from <see cref="IEthernetBackend.Receive"/>.</summary>
    public void WaitForRoom(CancellationToken cancellationToken) => queue.WaitForRoom(cancellationToken);

    /// <summary>Waits until <see cref="HasRoom"/>. It allocates only if it must wait.</summary>
    public Task WaitForRoomAsync(CancellationToken cancellationToken) => queue.WaitForRoomAsync(cancellationToken);

    /// <summary>Lets NCM put the frames that are sent until the result is disposed into one transfer. Use it for frames that are already at hand.</summary>
    public FrameBatch BeginBatch() => new(queue);
}
