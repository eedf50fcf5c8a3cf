using Usbp.Serial;

namespace Usbp.Plugins.Upftdi;

/// <summary>The chip's pins, and the modes in which the host drives them itself. Nothing is wired to a pin that the host drives.</summary>
internal sealed class FtdiPins(SerialLine line)
{
    private const byte Uart = 0x00;
    private const byte AsynchronousBitBang = 0x01;
    private const byte SynchronousBitBang = 0x04;
    private const byte CbusBitBang = 0x20;

    private const int Txd = 0x01;
    private const int Rts = 0x04;
    private const int Cts = 0x08;
    private const int Dtr = 0x10;
    private const int Dsr = 0x20;
    private const int Dcd = 0x40;
    private const int Ring = 0x80;

    /// <summary>The value of <see cref="FtdiRequest.SetBitMode"/>: the mode above a mask of outputs.</summary>
    public ushort Setting { get; private set; }

    /// <summary>The last byte that the host wrote to the pins.</summary>
    public byte Latch { get; set; }

    /// <summary>Whether the bulk endpoints lead to the pins, and not to the line.</summary>
    public bool TakesData => Mode is AsynchronousBitBang or SynchronousBitBang;

    private int Mode => Setting >> 8;

    private int Mask => (byte)Setting;

    public bool TrySet(ushort setting)
    {
        var known = setting >> 8 is Uart or AsynchronousBitBang or SynchronousBitBang or CbusBitBang;
        Setting = known ? setting : Setting;
        return known;
    }

    public byte Read() => (byte)(Mode switch
    {
        // The mask's high half picks the outputs, and its low half gives their levels. Inputs are pulled up.
        CbusBitBang => (Mask | ~(Mask >> 4)) & 0x0F,
        Uart => UartLevels(),
        _ => (Latch & Mask) | (UartLevels() & ~Mask),
    });

    /// <summary>Drives the pins with each byte in turn. The synchronous mode samples them before each.</summary>
    public void Write(ReadOnlySpan<byte> data, ByteQueue samples)
    {
        Span<byte> sampled = stackalloc byte[256];
        var inputs = UartLevels() & ~Mask;
        while (!data.IsEmpty)
        {
            var count = Math.Min(data.Length, sampled.Length);
            for (var i = 0; i < count; i++)
            {
                (sampled[i], Latch) = ((byte)((Latch & Mask) | inputs), data[i]);
            }

            samples.Write(Mode == SynchronousBitBang ? sampled[..count] : default);
            data = data[count..];
        }
    }

    /// <summary>Every pin idles high, and a signal that is on pulls its pin low.</summary>
    private int UartLevels()
    {
        var (outputs, inputs) = (line.Outputs, line.Inputs);
        return ~((line.IsSendingBreak ? Txd : 0) | (outputs.HasFlag(ModemOutputs.Rts) ? Rts : 0) | (outputs.HasFlag(ModemOutputs.Dtr) ? Dtr : 0)
            | (inputs.HasFlag(ModemInputs.Cts) ? Cts : 0) | (inputs.HasFlag(ModemInputs.Dsr) ? Dsr : 0)
            | (inputs.HasFlag(ModemInputs.Dcd) ? Dcd : 0) | (inputs.HasFlag(ModemInputs.Ring) ? Ring : 0));
    }
}
