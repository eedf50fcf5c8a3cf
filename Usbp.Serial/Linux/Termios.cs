using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Usbp.Serial;

/// <summary>
/// The kernel's <c>struct termios2</c>. Unlike the C library's structure it has one layout on 32- and 64-bit systems and under glibc
/// and musl, and it takes any baud rate.
/// </summary>
[StructLayout(LayoutKind.Sequential)]
internal struct Termios
{
    private const uint IgnoreBreak = 0x1;
    private const uint ObeyXoff = 0x400;

    private const uint OtherSpeed = 0x1000;
    private const uint SpeedMask = 0x100F_100F;
    private const uint SizeMask = 0x30;
    private const uint TwoStopBits = 0x40;
    private const uint Receive = 0x80;
    private const uint Parity = 0x100;
    private const uint OddParity = 0x200;
    private const uint HangUpOnClose = 0x400;
    private const uint IgnoreCarrier = 0x800;
    private const uint StickParity = 0x4000_0000;
    private const uint RtsCts = 0x8000_0000;

    private const uint SignalKeys = 0x1;

    private const int InterruptIndex = 0;
    private const int QuitIndex = 1;
    private const int TimeIndex = 5;
    private const int MinimumIndex = 6;
    private const int XonIndex = 8;
    private const int XoffIndex = 9;
    private const int SuspendIndex = 10;

    private uint input;
    private uint output;
    private uint control;
    private uint local;
    private readonly byte discipline;
    private Characters characters;
    private uint inputSpeed;
    private uint outputSpeed;

    /// <summary>The rate that was asked for or, when read from a port, the one that its driver chose.</summary>
    public readonly uint BaudRate => outputSpeed;

    private static ReadOnlySpan<int> LowSpeeds => [0, 50, 75, 110, 134, 150, 200, 300, 600, 1200, 1800, 2400, 4800, 9600, 19200, 38400];

    private static ReadOnlySpan<int> HighSpeeds =>
        [0, 57600, 115200, 230400, 460800, 500000, 576000, 921600, 1000000, 1152000, 1500000, 2000000, 2500000, 3000000, 3500000, 4000000];

    /// <summary>Lets every byte through as it is: no echo, line editing, signals or translation.</summary>
    public void MakeRaw()
    {
        (input, output, local) = (IgnoreBreak, 0, 0);
        control |= Receive | IgnoreCarrier | HangUpOnClose;
        (characters[MinimumIndex], characters[TimeIndex]) = (1, 0);
    }

    /// <summary>
    /// Keeps a break from arriving as a zero byte. In fully raw mode Linux leaves that to the port's driver, and USB adapters' drivers
    /// do not do it. Signal keys that are on but all unassigned have the terminal do it, and change nothing else.
    /// </summary>
    public void DropBreaks()
    {
        local |= SignalKeys;
        characters[InterruptIndex] = characters[QuitIndex] = characters[SuspendIndex] = 0;
    }

    public void SetFormat(LineSettings settings)
    {
        // Programs that use the older structure can only see a rate that has a code of its own.
        var (low, high) = (LowSpeeds.IndexOf(settings.BaudRate), HighSpeeds.IndexOf(settings.BaudRate));
        control &= ~(SpeedMask | SizeMask | TwoStopBits | Parity | OddParity | StickParity);
        control |= low > 0 ? (uint)low : OtherSpeed | (uint)Math.Max(high, 0);
        inputSpeed = outputSpeed = (uint)settings.BaudRate;
        control |= (uint)(Math.Min(settings.DataBits, 8) - 5) << 4;
        control |= settings.StopBits == LineStopBits.One ? 0 : TwoStopBits;
        control |= settings.Parity switch
        {
            LineParity.Odd => Parity | OddParity,
            LineParity.Even => Parity,
            LineParity.Mark => Parity | StickParity | OddParity,
            LineParity.Space => Parity | StickParity,
            _ => 0,
        };
    }

    public void SetFlowControl(LineSettings settings)
    {
        control = settings.FlowControl == LineFlowControl.RtsCts ? control | RtsCts : control & ~RtsCts;
        input = settings.FlowControl == LineFlowControl.XonXoff ? input | ObeyXoff : input & ~ObeyXoff;
        (characters[XonIndex], characters[XoffIndex]) = (settings.XonCharacter, settings.XoffCharacter);
    }

    [InlineArray(19)]
    private struct Characters
    {
        private byte first;
    }
}
