namespace Usbp.Controllers;

/// <summary>
/// What happens when one side's transfer is sent, packet by packet, into the other side's (USB 2.0 section 5.8.3).
/// It is worked out for the whole run of packets at once, and is the same in both directions.
/// </summary>
/// <param name="Received">The bytes that the receiver keeps.</param>
/// <param name="Sent">The bytes that the sender has got rid of, which is more after an overflow.</param>
/// <param name="SenderDone">Whether the sender's transfer is over.</param>
/// <param name="ReceiverDone">Whether the receiver's transfer is over.</param>
internal readonly record struct PacketRun(int Received, int Sent, bool SenderDone, bool ReceiverDone)
{
    public TransferStatus ReceiverStatus => Sent > Received ? TransferStatus.Overflow : TransferStatus.Completed;

    /// <param name="left">The bytes still to send; none means that a zero-length packet is.</param>
    /// <param name="zeroLengthPacket">Whether a zero-length packet follows them if they end on a full packet.</param>
    /// <param name="room">The room left in the receiver's buffer.</param>
    /// <param name="packetSize">The size of a full packet.</param>
    public static PacketRun Of(int left, bool zeroLengthPacket, int room, int packetSize)
    {
        var endsShort = left == 0 || left % packetSize != 0;
        var trailer = zeroLengthPacket && !endsShort;
        if (left <= room)
        {
            // A receiver that is exactly full does not see the zero-length packet; the next one does.
            var full = left == room;
            return new(left, left, SenderDone: !(trailer && full), ReceiverDone: endsShort || full || trailer);
        }

        var packets = Math.Max(1, (room + packetSize - 1) / packetSize);
        var sent = Math.Min(left, packets * packetSize);
        return new(room, sent, SenderDone: sent == left && !trailer, ReceiverDone: true);
    }
}
