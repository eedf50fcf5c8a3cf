using System.Buffers.Binary;

namespace Usbp.Plugins.Dfu;

/// <summary>The DFU functional descriptor (DFU 1.1 table 4.2).</summary>
internal readonly record struct FunctionalDescriptor(bool CanUpload, bool WillDetach, int TransferSize)
{
    public const int Size = 9;

    /// <summary>The <c>wValue</c> of a GET_DESCRIPTOR for it.</summary>
    public const ushort Selector = (int)DescriptorType.ClassFunctional << 8;

    public static readonly TimeSpan DetachTimeout = TimeSpan.FromSeconds(20);

    private const int DownloadBit = 1;
    private const int UploadBit = 2;
    private const int ManifestationTolerantBit = 4;
    private const int WillDetachBit = 8;
    private const ushort Version = 0x0110;

    public byte[] ToArray()
    {
        var bytes = new byte[Size];
        bytes[0] = Size;
        bytes[1] = (byte)DescriptorType.ClassFunctional;
        bytes[2] = (byte)(DownloadBit | ManifestationTolerantBit | (CanUpload ? UploadBit : 0) | (WillDetach ? WillDetachBit : 0));
        BinaryPrimitives.WriteUInt16LittleEndian(bytes.AsSpan(3), (ushort)DetachTimeout.TotalMilliseconds);
        BinaryPrimitives.WriteUInt16LittleEndian(bytes.AsSpan(5), (ushort)TransferSize);
        BinaryPrimitives.WriteUInt16LittleEndian(bytes.AsSpan(7), Version);
        return bytes;
    }
}
