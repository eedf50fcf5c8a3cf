using System.Buffers;

namespace Usbp;

/// <summary>Buffers whose sizes and number one connection's peer decides. Any thread may use it.</summary>
/// <remarks>
/// The shared pool rounds a size up to a power of two, and keeps dozens of buffers of each size after they come back. Through it alone, a
/// peer would cost twice its limit, and that again for each size that it tried. So only as much as a busy host keeps queued is pooled.
/// </remarks>
internal sealed class PeerBuffers
{
    private const int MostPooled = 8 << 20;

    private int pooled;

    /// <summary>
    /// Gives the memory of a connection that has ended back to the system, if it came near its limit. The runtime would keep it for
    /// objects of the same size class, and under a memory cap could then refuse others.
    /// </summary>
    public static void GiveBack(long mostQueued)
    {
        if (mostQueued > UsbpLimits.QueuedBytes / 2)
        {
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }
    }

    /// <summary>Gives at least <paramref name="length"/> bytes, which may hold anything.</summary>
    public Lease Rent(int length)
    {
        if (Volatile.Read(ref pooled) + length > MostPooled)
        {
            return new(GC.AllocateUninitializedArray<byte>(length), null);
        }

        var bytes = ArrayPool<byte>.Shared.Rent(length);
        Interlocked.Add(ref pooled, bytes.Length);
        return new(bytes, this);
    }

    /// <summary>A buffer, to be returned once. The default has none.</summary>
    public readonly struct Lease(byte[] bytes, PeerBuffers? lender)
    {
        public byte[] Bytes => bytes ?? [];

        public void Return()
        {
            if (lender is not null)
            {
                Interlocked.Add(ref lender.pooled, -bytes.Length);
                ArrayPool<byte>.Shared.Return(bytes);
            }
        }
    }
}
