using System.Diagnostics.CodeAnalysis;

namespace Usbp.Plugins.Zero;

/// <summary>Returns each packet as it came. A longer read would hold back a transfer that ends on a full packet, since hosts rarely mark its end.</summary>
internal static class Loopback
{
    /// <summary>How much the host can write before it has to read.</summary>
    private const int HeldBytes = 128 << 10;
    private const int QueuedReads = 8;

    [SuppressMessage("Reliability", "CA2012", Justification = "Each queued transfer waits in its slot of the ring, and is awaited at most once.")]
    public static async Task RunAsync(OutEndpoint fromHost, InEndpoint toHost, CancellationToken selected)
    {
        var packet = fromHost.MaxPacketSize;
        var slots = (HeldBytes / packet) + QueuedReads;
        var ring = new byte[slots * packet];
        var reads = new ValueTask<int>[slots];
        var writes = new ValueTask[slots];
        for (var slot = 0; slot < QueuedReads; slot++)
        {
            reads[slot] = fromHost.ReadAsync(ring.AsMemory(slot * packet, packet), selected);
        }

        for (var slot = 0; ; slot = (slot + 1) % slots)
        {
            // A failed transfer costs its packet, and shows in the endpoint's own counters.
            try
            {
                var length = await reads[slot].ConfigureAwait(false);
                writes[slot] = toHost.WriteAsync(ring.AsMemory(slot * packet, length), selected);
            }
            catch (TransferException)
            {
                writes[slot] = default;
                await Task.Delay(SourceSink.PauseAfterError, selected).ConfigureAwait(false);
            }

            var ahead = (slot + QueuedReads) % slots;
            try
            {
                await writes[ahead].ConfigureAwait(false);
            }
            catch (TransferException)
            {
                // No pause is needed: there is a write only for each packet that the host sends.
            }

            reads[ahead] = fromHost.ReadAsync(ring.AsMemory(ahead * packet, packet), selected);
        }
    }
}
