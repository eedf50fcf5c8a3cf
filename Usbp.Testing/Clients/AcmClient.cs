using System.Buffers.Binary;
using Usbp.Serial;

namespace Usbp.Testing;

/// <summary>A host's driver for one CDC-ACM port. The class has no CTS, which therefore reads as on, and a purge does not reach the device.</summary>
public sealed class AcmClient : SerialClient
{
    private const byte AbstractControlModel = 0x02;
    private const byte UnionDescriptor = 0x06;
    private const byte SetLineCoding = 0x20;
    private const byte GetLineCoding = 0x21;
    private const byte SetControlLineState = 0x22;
    private const byte SendBreak = 0x23;
    private const byte SerialState = 0x20;
    private const int LineCodingSize = 7;

    private readonly HostInterface control;

    private AcmClient(UsbHost host, HostInterface control, HostInterface data)
        : base(host, data) => this.control = control;

    /// <inheritdoc/>
    public override string Name => $"ACM interface {control.Number}";

    /// <summary>Opens a port of an enumerated device.</summary>
    /// <param name="host">The device's host.</param>
    /// <param name="instance">Which of several ports, counting from 0 in the order of their interfaces.</param>
    /// <param name="cancellationToken">Gives up.</param>
    /// <exception cref="InvalidOperationException">The device has no such port.</exception>
    public static async Task<AcmClient> OpenAsync(UsbHost host, int instance = 0, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(host);
        var control = host.Device.GetInterface(UsbClass.Communications, AbstractControlModel, instance);
        var union = control.Descriptors.FirstOrDefault(descriptor => descriptor.Span is [_, (byte)DescriptorType.ClassInterface, UnionDescriptor, _, _, ..]);
        var data = union.IsEmpty ? throw new InvalidOperationException("The port has no union descriptor.") : host.Device.GetSetting(union.Span[4], 0);
        var notifications = control.GetEndpoint(TransferType.Interrupt, UsbDirection.In);
        var client = new AcmClient(host, control, data);
        client.ReportInputs(ModemInputs.Cts);
        await client.StartAsync(cancellationToken, () => client.ListenAsync(notifications)).ConfigureAwait(false);
        return client;
    }

    /// <summary>Asks the device for the settings that it has.</summary>
    /// <exception cref="InvalidDataException">The reply is not a line coding.</exception>
    public async Task<LineSettings> GetLineCodingAsync(CancellationToken cancellationToken = default)
    {
        var setup = SetupPacket.In(RequestKind.Class, RequestRecipient.Interface, GetLineCoding, 0, control.Number, LineCodingSize);
        var reply = await RequestAsync(setup, new byte[LineCodingSize], cancellationToken).ConfigureAwait(false);
        try
        {
            return reply is [_, _, _, _, var stop, var parity, var bits] && BinaryPrimitives.ReadInt32LittleEndian(reply) is var rate
                ? new() { BaudRate = rate, StopBits = (LineStopBits)stop, Parity = (LineParity)parity, DataBits = bits }
                : throw new InvalidDataException($"The line coding has {reply.Length} bytes, not {LineCodingSize}.");
        }
        catch (ArgumentOutOfRangeException wrong)
        {
            throw new InvalidDataException($"The line coding has an impossible {wrong.ParamName}.", wrong);
        }
    }

    /// <inheritdoc/>
    protected override ValueTask ApplySettingsAsync(LineSettings settings, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(settings);
        if (settings.FlowControl == LineFlowControl.RtsCts)
        {
            throw new NotSupportedException("CDC-ACM has no CTS, and so no RTS/CTS flow control.");
        }

        byte[] coding = [0, 0, 0, 0, (byte)settings.StopBits, (byte)settings.Parity, (byte)settings.DataBits];
        BinaryPrimitives.WriteInt32LittleEndian(coding, settings.BaudRate);
        return SendAsync(SetLineCoding, 0, coding, cancellationToken);
    }

    /// <inheritdoc/>
    protected override ValueTask ApplyOutputsAsync(ModemOutputs outputs, CancellationToken cancellationToken) =>
        SendAsync(SetControlLineState, (int)outputs, [], cancellationToken);

    /// <inheritdoc/>
    protected override ValueTask ApplyBreakAsync(bool on, CancellationToken cancellationToken) =>
        SendAsync(SendBreak, on ? ushort.MaxValue : 0, [], cancellationToken);

    /// <inheritdoc/>
    protected override ValueTask ApplyPurgeAsync(LineDirections directions, CancellationToken cancellationToken) =>
        directions.HasFlag(LineDirections.Transmit) ? new(Sending.RestartAsync()) : default;

    private protected override void Unpack(Span<byte> transfer, int packetSize) => Deliver(transfer);

    private ValueTask SendAsync(byte request, int value, byte[] data, CancellationToken cancellationToken) =>
        new(RequestAsync(SetupPacket.Out(RequestKind.Class, RequestRecipient.Interface, request, value, control.Number, data.Length),
            data, cancellationToken));

    private async Task ListenAsync(HostEndpoint notifications)
    {
        var (packet, message) = (new byte[notifications.MaxPacketSize], new List<byte>());
        while (true)
        {
            var length = await Host.ReadAsync(notifications, packet, Closing).ConfigureAwait(false);
            message.AddRange(packet.AsSpan(0, length));
            if (message is [_, SerialState, _, _, _, _, 2, 0, var state, _])
            {
                bool Has(int bit) => (state & (1 << bit)) != 0;
                ReportInputs(ModemInputs.Cts | (Has(0) ? ModemInputs.Dcd : 0) | (Has(1) ? ModemInputs.Dsr : 0) | (Has(3) ? ModemInputs.Ring : 0));
                ReportErrors((Has(2) ? LineErrors.Break : 0) | (Has(4) ? LineErrors.Framing : 0)
                    | (Has(5) ? LineErrors.Parity : 0) | (Has(6) ? LineErrors.Overrun : 0));
            }

            if (length < packet.Length || (message is [_, _, _, _, _, _, var low, var high, ..] && message.Count >= SetupPacket.Size + low + (high << 8)))
            {
                message.Clear();
            }
        }
    }
}
