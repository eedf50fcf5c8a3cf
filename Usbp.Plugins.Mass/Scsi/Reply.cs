using System.Buffers.Binary;

namespace Usbp.Plugins.Mass;

/// <summary>Builds the big-endian data that answers a command. It only appends, so no byte of an earlier reply can show.</summary>
internal sealed class Reply
{
    private byte[] bytes = new byte[256];

    public int Length { get; private set; }

    public ReadOnlySpan<byte> Written => bytes.AsSpan(0, Length);

    public void Clear() => Length = 0;

    public Reply Bytes(params ReadOnlySpan<byte> values)
    {
        values.CopyTo(Append(values.Length));
        return this;
    }

    public Reply Zeros(int count)
    {
        Append(count).Clear();
        return this;
    }

    public Reply UInt16(int value)
    {
        BinaryPrimitives.WriteUInt16BigEndian(Append(2), (ushort)value);
        return this;
    }

    /// <summary>A value that is too large becomes all ones, which is how SCSI says so.</summary>
    public Reply UInt32(long value)
    {
        BinaryPrimitives.WriteUInt32BigEndian(Append(4), (uint)Math.Min(value, uint.MaxValue));
        return this;
    }

    public Reply UInt64(long value)
    {
        BinaryPrimitives.WriteInt64BigEndian(Append(8), value);
        return this;
    }

    /// <summary>Printable ASCII, padded with spaces to <paramref name="width"/>.</summary>
    public Reply Text(string text, int width)
    {
        var field = Append(width);
        for (var i = 0; i < width; i++)
        {
            field[i] = (byte)(i >= text.Length ? ' ' : text[i] is >= ' ' and <= '~' ? text[i] : '_');
        }

        return this;
    }

    /// <summary>Fills a length field, whose last byte is before <paramref name="end"/>, with the number of bytes that follow it.</summary>
    public Reply SetLength(int end, int width)
    {
        for (var i = 0; i < width; i++)
        {
            bytes[end - 1 - i] = (byte)((Length - end) >> (8 * i));
        }

        return this;
    }

    /// <summary>Sends as much of the reply as the command has allocated room for.</summary>
    public Operation Send(long allocationLength) => new(OperationKind.Reply) { Length = Math.Min(Length, allocationLength) };

    private Span<byte> Append(int count)
    {
        if (Length + count > bytes.Length)
        {
            Array.Resize(ref bytes, 2 * (Length + count));
        }

        Length += count;
        return bytes.AsSpan(Length - count, count);
    }
}
