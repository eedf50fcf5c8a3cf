using Usbp.Serial;

namespace Usbp.Plugins.Upftdi;

/// <summary>The value of <see cref="FtdiRequest.SetFormat"/>.</summary>
internal readonly record struct CharacterFormat(int DataBits, LineParity Parity, LineStopBits StopBits, bool Break)
{
    public static CharacterFormat? Parse(ushort value)
    {
        // Linux asks for five data bits by sending none.
        var dataBits = (byte)value == 0 ? 5 : (byte)value;
        var format = new CharacterFormat(dataBits, (LineParity)((value >> 8) & 7), (LineStopBits)((value >> 11) & 7), (value & 0x4000) != 0);
        return format is { DataBits: >= 5 and <= 8, Parity: <= LineParity.Space, StopBits: <= LineStopBits.Two } ? format : null;
    }

    public LineSettings ApplyTo(LineSettings settings) => settings with { DataBits = DataBits, Parity = Parity, StopBits = StopBits };
}
