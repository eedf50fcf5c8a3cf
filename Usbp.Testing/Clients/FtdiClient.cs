using System.Buffers.Binary;
using Usbp.Serial;

namespace Usbp.Testing;

/// <summary>A host's driver for an FT232R.</summary>
public sealed class FtdiClient : SerialClient
{
    private const int StatusSize = 2;
    private const int EepromWords = 64;
    private const int PurgeChipTransmitter = 1;
    private const int PurgeChipReceiver = 2;
    private const int BothOutputs = 0x0300;
    private const int BreakBit = 0x4000;

    private FtdiClient(UsbHost host, HostInterface port)
        : base(host, port)
    {
    }

    private enum Command : byte
    {
        Reset = 0x00,
        ModemControl = 0x01,
        FlowControl = 0x02,
        BaudRate = 0x03,
        Format = 0x04,
        Status = 0x05,
        SetLatency = 0x09,
        GetLatency = 0x0A,
        ReadEeprom = 0x90,
    }

    /// <inheritdoc/>
    public override string Name => "FT232R";

    /// <summary>The code for each number of eighths in a divisor.</summary>
    private static ReadOnlySpan<byte> EighthCodes => [0, 3, 2, 4, 1, 5, 6, 7];

    /// <summary>Resets the chip of an enumerated device, which discards what it holds, and opens its port.</summary>
    /// <exception cref="InvalidOperationException">The device has no FTDI interface.</exception>
    public static async Task<FtdiClient> OpenAsync(UsbHost host, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(host);
        var client = new FtdiClient(host, host.Device.GetInterface(UsbClass.Vendor, subclass: 0xFF));
        await client.SendAsync(Command.Reset, 0, 0, cancellationToken).ConfigureAwait(false);
        var status = await client.AskAsync(Command.Status, 0, StatusSize, cancellationToken).ConfigureAwait(false);
        client.ReportInputs((ModemInputs)(status[0] >> 4));
        await client.StartAsync(cancellationToken).ConfigureAwait(false);
        return client;
    }

    /// <summary>Reads how long the chip stays silent before it sends its status alone.</summary>
    public async Task<TimeSpan> GetLatencyAsync(CancellationToken cancellationToken = default) =>
        TimeSpan.FromMilliseconds((await AskAsync(Command.GetLatency, 0, 1, cancellationToken).ConfigureAwait(false))[0]);

    /// <summary>Sets the latency timer, from 1 to 255 ms.</summary>
    public Task SetLatencyAsync(TimeSpan latency, CancellationToken cancellationToken = default) => latency.TotalMilliseconds is >= 1 and <= byte.MaxValue
        ? SendAsync(Command.SetLatency, (int)latency.TotalMilliseconds, 0, cancellationToken)
        : throw new ArgumentOutOfRangeException(nameof(latency), latency, "The latency is from 1 to 255 ms.");

    /// <summary>Reads the 128 bytes of the EEPROM.</summary>
    /// <exception cref="InvalidDataException">Their checksum is wrong.</exception>
    public async Task<byte[]> ReadEepromAsync(CancellationToken cancellationToken = default)
    {
        var (image, checksum) = (new byte[2 * EepromWords], (ushort)0xAAAA);
        for (var address = 0; address < EepromWords; address++)
        {
            var word = await AskAsync(Command.ReadEeprom, address, 2, cancellationToken).ConfigureAwait(false);
            word.CopyTo(image, 2 * address);

            // The last word is the sum of the others, so folding it in too leaves zero.
            checksum = ushort.RotateLeft((ushort)(checksum ^ BinaryPrimitives.ReadUInt16LittleEndian(word)), 1);
        }

        return checksum == 0 ? image : throw new InvalidDataException("The EEPROM's checksum is wrong.");
    }

    /// <inheritdoc/>
    protected override bool HandlesFlowControl(LineFlowControl flowControl) => true;

    /// <inheritdoc/>
    protected override async ValueTask ApplySettingsAsync(LineSettings settings, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(settings);
        var (divisor, format) = (Divisor(settings.BaudRate), Format(settings, IsSendingBreak));
        var (characters, handshake) = settings.FlowControl switch
        {
            LineFlowControl.RtsCts => (0, 0x0100),
            LineFlowControl.DtrDsr => (0, 0x0200),
            LineFlowControl.XonXoff => (settings.XonCharacter | (settings.XoffCharacter << 8), 0x0400),
            _ => (0, 0),
        };
        await SendAsync(Command.Format, format, 0, cancellationToken).ConfigureAwait(false);
        await SendAsync(Command.BaudRate, divisor & 0xFFFF, divisor >> 16, cancellationToken).ConfigureAwait(false);
        await SendAsync(Command.FlowControl, characters, handshake, cancellationToken).ConfigureAwait(false);
    }

    /// <inheritdoc/>
    protected override ValueTask ApplyOutputsAsync(ModemOutputs outputs, CancellationToken cancellationToken) =>
        new(SendAsync(Command.ModemControl, BothOutputs | (int)outputs, 0, cancellationToken));

    /// <inheritdoc/>
    protected override ValueTask ApplyBreakAsync(bool on, CancellationToken cancellationToken) =>
        new(SendAsync(Command.Format, Format(Settings, on), 0, cancellationToken));

    /// <inheritdoc/>
    protected override async ValueTask ApplyPurgeAsync(LineDirections directions, CancellationToken cancellationToken)
    {
        if (directions.HasFlag(LineDirections.Transmit))
        {
            await Sending.RestartAsync().ConfigureAwait(false);
            await SendAsync(Command.Reset, PurgeChipTransmitter, 0, cancellationToken).ConfigureAwait(false);
        }

        if (directions.HasFlag(LineDirections.Receive))
        {
            await SendAsync(Command.Reset, PurgeChipReceiver, 0, cancellationToken).ConfigureAwait(false);
            await Receiving.RestartAsync().ConfigureAwait(false);
        }
    }

    private protected override void Unpack(Span<byte> transfer, int packetSize)
    {
        var length = 0;
        for (var start = 0; start + StatusSize <= transfer.Length; start += packetSize)
        {
            var (inputs, errors) = ((ModemInputs)(transfer[start] >> 4), (LineErrors)((transfer[start + 1] >> 1) & 0x0F));
            var data = transfer[(start + StatusSize)..Math.Min(start + packetSize, transfer.Length)];
            data = (errors & LineErrors.Break) != 0 && data is [.., 0] ? data[..^1] : data;
            data.CopyTo(transfer[length..]);
            length += data.Length;
            ReportInputs(inputs);
            if (errors != LineErrors.None)
            {
                Deliver(transfer[..length]);
                length = 0;
                ReportErrors(errors);
            }
        }

        Deliver(transfer[..length]);
    }

    /// <summary>The 17-bit code of the divisor of 3 MHz that comes nearest.</summary>
    private static int Divisor(int baudRate)
    {
        const double Clock = 3_000_000 * 8;

        // Below 2 there are only 1 and 1.5, which have codes of their own.
        var (eighths, code) = (int)Math.Round(Clock / baudRate) switch
        {
            < 10 => (8, 0),
            < 14 => (12, 1),
            < 16 => (16, 2),
            var nearest => (nearest, (nearest / 8) | (EighthCodes[nearest % 8] << 14)),
        };
        return eighths < 8 << 14 && Math.Abs((Clock / eighths) - baudRate) <= baudRate * 0.03
            ? code
            : throw new NotSupportedException($"An FT232R cannot come within 3% of {baudRate} baud.");
    }

    private static int Format(LineSettings settings, bool sendsBreak) => settings.DataBits <= 8
        ? settings.DataBits | ((int)settings.Parity << 8) | ((int)settings.StopBits << 11) | (sendsBreak ? BreakBit : 0)
        : throw new NotSupportedException("An FT232R has at most 8 data bits.");

    private Task<byte[]> SendAsync(Command command, int value, int index, CancellationToken cancellationToken) =>
        RequestAsync(SetupPacket.Out(RequestKind.Vendor, RequestRecipient.Device, (byte)command, value, index), [], cancellationToken);

    private async Task<byte[]> AskAsync(Command command, int index, int length, CancellationToken cancellationToken)
    {
        var setup = SetupPacket.In(RequestKind.Vendor, RequestRecipient.Device, (byte)command, 0, index, length);
        var reply = await RequestAsync(setup, new byte[length], cancellationToken).ConfigureAwait(false);
        return reply.Length == length ? reply : throw new InvalidDataException($"The chip answered {command} with {reply.Length} bytes, not {length}.");
    }
}
