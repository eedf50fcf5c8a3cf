namespace Usbp.Plugins.Cdcef;

/// <summary>Frames in 16-bit transfer blocks (NCM 1.0 section 3). The 32-bit form is not offered, since Windows would choose it for no gain.</summary>
internal sealed class NcmFraming() : Framing(LargestBlock, inFlight: 3, queued: 8)
{
    /// <summary>What Linux asks for by default.</summary>
    public const int LargestBlock = 16384;

    public const int SmallestBlockLimit = 2048;

    private const int Alignment = 4;
    private const int MostFrames = 256;

    /// <summary>What a block needs beside the frames and entries that it has: one more frame, a table, alignment and a byte to end short.</summary>
    private const int Reserve = EthernetLink.MaxFrameLength + NtbTable.HeaderSize + (2 * NtbEntry.Size) + (2 * Alignment);

    private readonly NtbEntry[] entries = new NtbEntry[MostFrames];
    private int count;
    private int end = NtbHeader.Size;
    private volatile int inputSize = LargestBlock;

    public static NtbParameters Parameters => new(LargestBlock, Alignment);

    /// <summary>The longest block that the host takes.</summary>
    public int InputSize
    {
        get => inputSize;
        set => inputSize = value;
    }

    public override bool Aggregates => true;

    public override bool Add(Span<byte> buffer, ReadOnlySpan<byte> frame)
    {
        // It is the payload that is aligned, not the Ethernet header (section 3.3.4).
        var start = Align(buffer, EthernetLink.HeaderLength);
        frame.CopyTo(buffer[start..]);
        entries[count++] = new(start, frame.Length);
        end = start + frame.Length;
        return count < MostFrames && end + (count * NtbEntry.Size) + Reserve <= inputSize;
    }

    public override int Finish(Span<byte> buffer)
    {
        var table = Align(buffer, 0);
        var length = EndShort(buffer, table + NtbTable.Write(buffer[table..], entries.AsSpan(0, count)));
        new NtbHeader(Sequence++, length, table).Write(buffer);
        (count, end) = (0, NtbHeader.Size);
        return length;
    }

    // A block of the largest size has no short packet after it (section 3.2.2).
    public override bool IsOverlong(int length) => false;

    public override bool Unpack(ReadOnlySpan<byte> transfer, FrameReceiver receiver)
    {
        // A block of whole packets runs into the next if no zero-length packet follows it. Anything else after a block is padding.
        do
        {
            if (!NtbReader.IsWellFormed(transfer))
            {
                return false;
            }

            var reader = new NtbReader(transfer);
            while (reader.TryRead(out var frame))
            {
                receiver.Deliver(frame);
            }

            transfer = transfer[reader.BlockLength..];
        }
        while (transfer.StartsWith(NtbHeader.Signature));

        return true;
    }

    /// <summary>Finds the next free place whose byte at <paramref name="lead"/> is aligned, and clears the gap before it of older data.</summary>
    private int Align(Span<byte> buffer, int lead)
    {
        buffer.Slice(end, Alignment).Clear();
        return ((end + lead + Alignment - 1) & -Alignment) - lead;
    }
}
