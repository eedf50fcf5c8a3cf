namespace Usbp.Controllers.Tests;

public class PacketRunTests
{
    private const int PacketSize = 4;

    [Fact]
    public void A_run_worked_out_at_once_equals_one_sent_packet_by_packet()
    {
        foreach (var (left, room, trailer) in from left in Enumerable.Range(0, 14) from room in Enumerable.Range(0, 14) from trailer in new[] { false, true } select (left, room, trailer))
        {
            Assert.Equal((left, room, trailer, OneByOne(left, trailer, room)), (left, room, trailer, PacketRun.Of(left, trailer, room, PacketSize)));
        }
    }

    private static PacketRun OneByOne(int length, bool trailer, int room)
    {
        var packets = new Queue<int>(new byte[length].Chunk(PacketSize).Select(packet => packet.Length));
        if (length == 0 || (trailer && length % PacketSize == 0))
        {
            packets.Enqueue(0);
        }

        var (sent, done) = (0, false);
        while (!done && packets.TryDequeue(out var packet))
        {
            sent += packet;
            done = packet < PacketSize || sent >= room;
        }

        return new(Math.Min(sent, room), sent, packets.Count == 0, done);
    }
}
