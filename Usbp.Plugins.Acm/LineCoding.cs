using System.Buffers.Binary;
using Usbp.Serial;

namespace Usbp.Plugins.Acm;

/// <summary>The line coding structure (CDC PSTN 1.2 table 17).</summary>
internal readonly record struct LineCoding(int BaudRate, LineStopBits StopBits, LineParity Parity, int DataBits)
{
    public const int Size = 7;

    public static LineCoding Of(LineSettings settings) => new(settings.BaudRate, settings.StopBits, settings.Parity, settings.DataBits);

    public static LineCoding? Parse(ReadOnlySpan<byte> data) =>
        data is [_, _, _, _, <= (byte)LineStopBits.Two, <= (byte)LineParity.Space, (>= 5 and <= 8) or 16]
        && BinaryPrimitives.ReadInt32LittleEndian(data) is >= 0 and var rate
            ? new(rate, (LineStopBits)data[4], (LineParity)data[5], data[6])
            : null;

    public void Write(Span<byte> destination)
    {
        BinaryPrimitives.WriteInt32LittleEndian(destination, BaudRate);
        (destination[4], destination[5], destination[6]) = ((byte)StopBits, (byte)Parity, (byte)DataBits);
    }

    /// <summary>A rate of 0 is how terminals ask for a hang-up, and leaves the rate as it is.</summary>
    public LineSettings ApplyTo(LineSettings settings) =>
        settings with { BaudRate = BaudRate == 0 ? settings.BaudRate : BaudRate, StopBits = StopBits, Parity = Parity, DataBits = DataBits };
}
