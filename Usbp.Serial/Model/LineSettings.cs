namespace Usbp.Serial;

/// <summary>The speed, character format and flow control of a line. The default is 9600 8N1 with no flow control.</summary>
public sealed record LineSettings
{
    /// <summary>Bits per second.</summary>
    public int BaudRate { get; init => field = Checked(value, value > 0, nameof(BaudRate)); } = 9600;

    /// <summary>Bits per character: 5 to 8, or 16.</summary>
    public int DataBits { get; init => field = Checked(value, value is (>= 5 and <= 8) or 16, nameof(DataBits)); } = 8;

    /// <summary>The parity bit.</summary>
    public LineParity Parity { get; init => field = Checked(value, Enum.IsDefined(value), nameof(Parity)); }

    /// <summary>The pause after each character.</summary>
    public LineStopBits StopBits { get; init => field = Checked(value, Enum.IsDefined(value), nameof(StopBits)); }

    /// <summary>How the other end can hold back what this end sends.</summary>
    public LineFlowControl FlowControl { get; init => field = Checked(value, Enum.IsDefined(value), nameof(FlowControl)); }

    /// <summary>The character that resumes sending under <see cref="LineFlowControl.XonXoff"/>.</summary>
    public byte XonCharacter { get; init; } = 0x11;

    /// <summary>The character that pauses sending under <see cref="LineFlowControl.XonXoff"/>.</summary>
    public byte XoffCharacter { get; init; } = 0x13;

    /// <summary>The settings in their usual short form, such as <c>115200 8N1</c> or <c>9600 7E2 RtsCts</c>.</summary>
    public override string ToString()
    {
        var stop = StopBits switch { LineStopBits.One => "1", LineStopBits.Two => "2", _ => "1.5" };
        return $"{BaudRate} {DataBits}{Parity.ToString()[0]}{stop}{(FlowControl == LineFlowControl.None ? "" : $" {FlowControl}")}";
    }

    private static T Checked<T>(T value, bool valid, string name) =>
        valid ? value : throw new ArgumentOutOfRangeException(name, value, $"No serial line has this {name}.");
}
