using Usbp.Serial;

namespace Usbp.Plugins.Upftdi;

/// <summary>The two bytes that begin every packet to the host: a 16550's modem status and line status.</summary>
internal readonly record struct PacketStatus(ModemInputs Inputs, LineErrors Errors, bool TransmitterEmpty)
{
    public const int Size = 2;

    private const int AlwaysSet = 0x01;
    private const int HoldingAndShiftRegistersEmpty = 0x60;

    public static PacketStatus Of(SerialLine line, LineErrors errors = LineErrors.None) => new(line.Inputs, errors, line.BytesToWrite == 0);

    public void Write(Span<byte> destination)
    {
        // Both enumerations list their members in the order of the registers' bits.
        destination[0] = (byte)(AlwaysSet | ((int)Inputs << 4));
        destination[1] = (byte)(((int)Errors << 1) | (TransmitterEmpty ? HoldingAndShiftRegistersEmpty : 0));
    }
}
