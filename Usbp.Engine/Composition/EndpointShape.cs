using System.Numerics;

namespace Usbp.Engine;

/// <summary>What an endpoint's need becomes at one speed (USB 2.0 sections 5.6 to 5.9 and 9.6.6, USB 3.2 section 9.6.6).</summary>
/// <param name="PacketSize">The size of a full packet.</param>
/// <param name="Packets">The packets in one interval.</param>
/// <param name="IntervalCode"><c>bInterval</c>.</param>
/// <param name="Interval">The time that <paramref name="IntervalCode"/> stands for.</param>
internal readonly record struct EndpointShape(int PacketSize, int Packets, byte IntervalCode, TimeSpan Interval)
{
    private const int LargestPacket = 1024;
    private const long FrameTicks = TimeSpan.TicksPerMillisecond;
    private const long MicroframeTicks = FrameTicks / 8;

    public int BytesPerInterval => PacketSize * Packets;

    public static EndpointShape Of(EndpointNeed need, UsbSpeed speed)
    {
        var bytes = need.BytesPerInterval;
        switch (need.Type, speed)
        {
            case (TransferType.Bulk, _):
                return new(speed switch { UsbSpeed.Full => 64, UsbSpeed.High => 512, _ => LargestPacket }, 1, 0, TimeSpan.Zero);
            case (TransferType.Interrupt, UsbSpeed.Full):
                var frames = Math.Clamp(need.Interval.Ticks / FrameTicks, 1, byte.MaxValue);
                return new(Math.Min(bytes, 64), 1, (byte)frames, TimeSpan.FromTicks(frames * FrameTicks));
            case (_, UsbSpeed.Full):
                return Exponential(Math.Min(bytes, 1023), 1, need.Interval, FrameTicks);
        }

        var packets = (bytes + LargestPacket - 1) / LargestPacket;
        if (speed == UsbSpeed.Super)
        {
            // A burst is made of full-sized packets.
            return Exponential(Math.Min(bytes, LargestPacket), packets, need.Interval, MicroframeTicks);
        }

        // A high-bandwidth endpoint must be served in every microframe. Polling more often is harmless, but for an isochronous
        // stream it would change the data rate, so that gets a warning instead.
        var interval = packets > 1 && need.Type == TransferType.Interrupt ? TimeSpan.Zero : need.Interval;
        return Exponential((bytes + packets - 1) / packets, packets, interval, MicroframeTicks);
    }

    private static EndpointShape Exponential(int size, int packets, TimeSpan interval, long unit)
    {
        var exponent = Math.Min(BitOperations.Log2((ulong)(interval.Ticks / unit)), 15);
        return new(size, packets, (byte)(exponent + 1), TimeSpan.FromTicks(unit << exponent));
    }
}
