using System.Buffers.Binary;

namespace Usbp.Plugins.Cdcef;

/// <summary>The messages on the interrupt endpoint (CDC 1.2 section 6.3). Their header has the form of a setup packet.</summary>
internal static class Notification
{
    public const int HeaderLength = SetupPacket.Size;
    public const int SpeedLength = HeaderLength + 8;

    private const byte NetworkConnection = 0x00;
    private const byte ConnectionSpeedChange = 0x2A;

    public static byte[] Connection(int interfaceNumber, bool connected) => Create(NetworkConnection, connected ? 1 : 0, interfaceNumber, HeaderLength);

    public static byte[] Speed(int interfaceNumber, UsbSpeed speed)
    {
        // The most bulk data that each bus carries in a second: packets in a frame, bytes in a packet, frames, bits.
        var bitRate = speed switch
        {
            UsbSpeed.Full => 19u * 64 * 1000 * 8,
            UsbSpeed.High => 13u * 512 * 8000 * 8,
            _ => 3_750_000_000,
        };
        var message = Create(ConnectionSpeedChange, 0, interfaceNumber, SpeedLength);
        BinaryPrimitives.WriteUInt32LittleEndian(message.AsSpan(HeaderLength), bitRate);
        BinaryPrimitives.WriteUInt32LittleEndian(message.AsSpan(HeaderLength + 4), bitRate);
        return message;
    }

    private static byte[] Create(byte code, int value, int interfaceNumber, int length)
    {
        var message = new byte[length];
        SetupPacket.In(RequestKind.Class, RequestRecipient.Interface, code, value, interfaceNumber, length - HeaderLength).Write(message);
        return message;
    }
}
