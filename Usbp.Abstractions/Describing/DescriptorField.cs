namespace Usbp;

/// <summary>
/// A part of a class descriptor: bytes, or a handle that becomes an interface number, a string index or an endpoint address once
/// the device has been laid out.
/// </summary>
public readonly struct DescriptorField
{
    private DescriptorField(object content) => Content = content;

    /// <summary>A byte array, <see cref="UsbInterface"/>, <see cref="UsbString"/> or <see cref="UsbEndpoint"/>.</summary>
    internal object Content => field ?? Array.Empty<byte>();

    internal int Length => Content is byte[] bytes ? bytes.Length : 1;

    /// <summary>One byte.</summary>
    public static implicit operator DescriptorField(byte value) => new(new[] { value });

    /// <summary>The interface's number.</summary>
    public static implicit operator DescriptorField(UsbInterface handle) => new(handle ?? throw new ArgumentNullException(nameof(handle)));

    /// <summary>The string's index.</summary>
    public static implicit operator DescriptorField(UsbString handle) => new(handle ?? throw new ArgumentNullException(nameof(handle)));

    /// <summary>The endpoint's address.</summary>
    public static implicit operator DescriptorField(UsbEndpoint handle) => new(handle ?? throw new ArgumentNullException(nameof(handle)));

    /// <summary>Two bytes, little-endian.</summary>
    public static DescriptorField Word(ushort value) => Bytes([(byte)value, (byte)(value >> 8)]);

    /// <summary>Four bytes, little-endian.</summary>
    public static DescriptorField DoubleWord(uint value) => Bytes([(byte)value, (byte)(value >> 8), (byte)(value >> 16), (byte)(value >> 24)]);

    /// <summary>A copy of these bytes.</summary>
    public static DescriptorField Bytes(ReadOnlySpan<byte> value) => new(value.ToArray());
}
