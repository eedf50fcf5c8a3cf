using System.Runtime.InteropServices;

namespace Usbp.Engine;

/// <summary>Appends little-endian fields.</summary>
internal sealed class DescriptorWriter
{
    private readonly List<byte> bytes = new(64);

    public int Length => bytes.Count;

    public ReadOnlySpan<byte> Written => CollectionsMarshal.AsSpan(bytes);

    /// <summary>Opens a standard descriptor.</summary>
    public DescriptorWriter Header(int length, DescriptorType type) => Byte(length).Byte((byte)type);

    public DescriptorWriter Byte(int value)
    {
        bytes.Add(checked((byte)value));
        return this;
    }

    public DescriptorWriter Word(int value) => Byte(value & 0xFF).Byte(value >> 8);

    public DescriptorWriter DoubleWord(uint value) => Word((int)(value & 0xFFFF)).Word((int)(value >> 16));

    public DescriptorWriter Class(ClassTriple triple) => Byte((byte)triple.Class).Byte(triple.Subclass).Byte(triple.Protocol);

    public DescriptorWriter Bytes(ReadOnlySpan<byte> value)
    {
        bytes.AddRange(value);
        return this;
    }

    public DescriptorWriter Utf16(string text)
    {
        foreach (var unit in text)
        {
            Word(unit);
        }

        return this;
    }

    public byte[] ToArray() => [.. bytes];
}
