using System.Buffers.Binary;

namespace Usbp.Controllers;

internal enum UsbIpOperationCode : ushort
{
    Import = 0x8003,
    Imported = 0x0003,
    List = 0x8005,
    Listed = 0x0005,
}

/// <summary>The statuses that the stock <c>usbip</c> tool turns into words.</summary>
internal enum UsbIpOperationStatus
{
    Ok = 0,
    Failed = 1,
    DeviceBusy = 2,
    NoDevice = 4,
}

/// <summary>The eight bytes that open each message of the handshake.</summary>
internal readonly record struct UsbIpOperation(UsbIpOperationCode Code, UsbIpOperationStatus Status = UsbIpOperationStatus.Ok, ushort Version = UsbIpWire.Version)
{
    public const int Size = 8;

    public static UsbIpOperation Parse(ReadOnlySpan<byte> source) => new(
        (UsbIpOperationCode)BinaryPrimitives.ReadUInt16BigEndian(source[2..]),
        (UsbIpOperationStatus)UsbIpWire.Word(source, 1),
        BinaryPrimitives.ReadUInt16BigEndian(source));

    public byte[] ToBytes()
    {
        var bytes = new byte[Size];
        UsbIpWire.WriteWords(bytes, (Version << 16) | (ushort)Code, (int)Status);
        return bytes;
    }
}
