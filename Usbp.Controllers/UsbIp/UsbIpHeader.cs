using static Usbp.Controllers.UsbIpWire;

namespace Usbp.Controllers;

internal enum UsbIpCommand
{
    Submit = 1,
    Unlink = 2,
    Submitted = 3,
    Unlinked = 4,
}

/// <summary>The 48 bytes that open every message once a device has been imported.</summary>
/// <param name="Command">What the message is.</param>
/// <param name="Sequence">The number by which a reply names its request.</param>
/// <param name="Argument">The transfer flags of a submit, the sequence number to unlink, or the status of a reply.</param>
/// <param name="Length">The buffer's length in a submit; the bytes that moved in its reply.</param>
/// <param name="Packets">The number of isochronous packets. Other transfers have 0 or -1.</param>
internal readonly record struct UsbIpHeader(UsbIpCommand Command, int Sequence, int Argument, int Length = 0, int Packets = 0)
{
    public int DeviceId { get; init; }

    /// <summary>1 for IN.</summary>
    public int Direction { get; init; }

    /// <summary>The endpoint's number, with no direction bit.</summary>
    public int Endpoint { get; init; }

    /// <summary>The interval of a submit; the number of failed packets in its reply.</summary>
    public int IntervalOrErrors { get; init; }

    public SetupPacket Setup { get; init; }

    public static UsbIpHeader Parse(ReadOnlySpan<byte> source) => new((UsbIpCommand)Word(source, 0), Word(source, 1), Word(source, 5), Word(source, 6), Word(source, 8))
    {
        DeviceId = Word(source, 2),
        Direction = Word(source, 3),
        Endpoint = Word(source, 4),
        IntervalOrErrors = Word(source, 9),
        Setup = SetupPacket.Parse(source[40..]),
    };

    public void Write(Span<byte> destination)
    {
        WriteWords(destination, (int)Command, Sequence, DeviceId, Direction, Endpoint, Argument, Length, 0, Packets, IntervalOrErrors);
        Setup.Write(destination[40..]);
    }
}
