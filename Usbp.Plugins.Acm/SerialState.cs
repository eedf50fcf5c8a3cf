using Usbp.Serial;

namespace Usbp.Plugins.Acm;

/// <summary>The SERIAL_STATE notification (CDC PSTN 1.2 section 6.5.4). It has no place for CTS.</summary>
internal readonly record struct SerialState(ModemInputs Inputs, LineErrors Errors)
{
    public const int Size = SetupPacket.Size + 2;

    private const byte Notification = 0x20;

    public void Write(Span<byte> destination, byte interfaceNumber)
    {
        SetupPacket.In(RequestKind.Class, RequestRecipient.Interface, Notification, 0, interfaceNumber, 2).Write(destination);
        ReadOnlySpan<bool> bits =
        [
            Inputs.HasFlag(ModemInputs.Dcd), Inputs.HasFlag(ModemInputs.Dsr), Errors.HasFlag(LineErrors.Break), Inputs.HasFlag(ModemInputs.Ring),
            Errors.HasFlag(LineErrors.Framing), Errors.HasFlag(LineErrors.Parity), Errors.HasFlag(LineErrors.Overrun),
        ];
        destination[SetupPacket.Size..Size].Clear();
        for (var i = 0; i < bits.Length; i++)
        {
            destination[SetupPacket.Size] |= (byte)(bits[i] ? 1 << i : 0);
        }
    }
}
