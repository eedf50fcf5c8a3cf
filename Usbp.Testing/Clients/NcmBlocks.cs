using System.Buffers.Binary;

namespace Usbp.Testing;

/// <summary>The host's side of 16-bit transfer blocks (NCM 1.0 section 3). It holds a device strictly to its own parameters.</summary>
internal sealed class NcmBlocks
{
    public const int ParametersLength = 28;

    private const int HeaderLength = 12;
    private const int TableHeaderLength = 8;
    private const int EntryLength = 4;

    private readonly Limits input;
    private readonly Limits output;
    private readonly int mostFrames;
    private readonly byte[] outgoing;
    private readonly List<(int Offset, int Length)> added = [];
    private readonly Queue<ReadOnlyMemory<byte>> received = [];
    private int used = HeaderLength;
    private ushort sequence;

    public NcmBlocks(ReadOnlySpan<byte> parameters, int maxFrameLength)
    {
        Require(parameters.Length == ParametersLength && (parameters[2] & 1) != 0, "parameters do not offer 16-bit blocks");
        (input, output) = (Limits.Parse(parameters[4..]), Limits.Parse(parameters[16..]));
        mostFrames = Word(parameters, 26) is > 0 and var cap ? cap : int.MaxValue;
        outgoing = new byte[output.Size];
        Require(EndWith(output.Place(HeaderLength) + maxFrameLength, 1) <= output.Size, "parameters leave no room for the longest frame");
    }

    public int InputSize => input.Size;

    public int OutputSize => output.Size;

    /// <summary>Adds a frame to the outgoing block if it fits, as the first always does.</summary>
    public bool TryAdd(ReadOnlySpan<byte> frame)
    {
        var offset = output.Place(used);
        if (added.Count == mostFrames || EndWith(offset + frame.Length, added.Count + 1) > output.Size)
        {
            return false;
        }

        frame.CopyTo(outgoing.AsSpan(offset));
        added.Add((offset, frame.Length));
        used = offset + frame.Length;
        return true;
    }

    /// <summary>Ends the outgoing block, which is valid until the next frame is added.</summary>
    public ReadOnlyMemory<byte> Finish()
    {
        var (table, end) = (output.PlaceTable(used), EndWith(used, added.Count));
        "NCMH"u8.CopyTo(outgoing);
        Put(4, HeaderLength, sequence++);
        Put(8, end, table);
        "NCM0"u8.CopyTo(outgoing.AsSpan(table));
        Put(table + 4, end - table, 0);
        for (var i = 0; i < added.Count; i++)
        {
            Put(table + TableHeaderLength + (i * EntryLength), added[i].Offset, added[i].Length);
        }

        Put(end - EntryLength, 0, 0);
        added.Clear();
        used = HeaderLength;
        return outgoing.AsMemory(0, end);
    }

    /// <summary>Checks a block from the device, and lines its frames up for <see cref="TryTake"/>.</summary>
    public void Open(ReadOnlyMemory<byte> transfer)
    {
        var block = transfer.Span;
        if (block.IsEmpty)
        {
            return;
        }

        Require(block.Length >= HeaderLength && block.StartsWith("NCMH"u8) && Word(block, 4) == HeaderLength, "block has no header");
        Require(Word(block, 8) <= block.Length, "block is shorter than its header says");
        for (int table = Word(block, 10), tables = 0; table != 0; table = Word(block, table + 6))
        {
            Require(++tables <= block.Length / TableHeaderLength, "tables form a loop");
            Require(table == input.PlaceTable(table) && table + TableHeaderLength <= block.Length, "table is misplaced");
            Require(block[table..].StartsWith("NCM0"u8), "table has a wrong signature");
            var end = table + Word(block, table + 4);
            for (var entry = table + TableHeaderLength; ; entry += EntryLength)
            {
                Require(entry + EntryLength <= end && end <= block.Length, "table has no null entry within the block");
                var (offset, length) = (Word(block, entry), Word(block, entry + 2));
                if (offset == 0 || length == 0)
                {
                    break;
                }

                Require(offset == input.Place(offset) && offset + length <= block.Length, "frame is misaligned or outside its block");
                received.Enqueue(transfer.Slice(offset, length));
            }
        }
    }

    public bool TryTake(out ReadOnlyMemory<byte> frame) => received.TryDequeue(out frame);

    private static int Word(ReadOnlySpan<byte> bytes, int offset) => BinaryPrimitives.ReadUInt16LittleEndian(bytes[offset..]);

    private static void Require(bool holds, string otherwise)
    {
        if (!holds)
        {
            throw new InvalidDataException($"The adapter's NCM {otherwise}.");
        }
    }

    private int EndWith(int dataEnd, int frames) => output.PlaceTable(dataEnd) + TableHeaderLength + ((frames + 1) * EntryLength);

    private void Put(int offset, int first, int second) => BinaryPrimitives.WriteInt32LittleEndian(outgoing.AsSpan(offset), first | (second << 16));

    /// <summary>What the parameters say of one direction.</summary>
    private readonly record struct Limits(int Size, int Divisor, int Remainder, int TableAlignment)
    {
        public static Limits Parse(ReadOnlySpan<byte> fields)
        {
            var limits = new Limits(
                (int)Math.Min(BinaryPrimitives.ReadUInt32LittleEndian(fields), ushort.MaxValue), Word(fields, 4), Word(fields, 6), Word(fields, 8));
            Require(limits.Size >= 2048, "blocks are limited to less than 2048 bytes");
            Require(
                limits is { Divisor: >= 4, TableAlignment: >= 4 } && int.IsPow2(limits.Divisor) && int.IsPow2(limits.TableAlignment)
                    && limits.Remainder < limits.Divisor,
                "alignments are not powers of two from 4 up, as Windows needs");
            return limits;
        }

        /// <summary>The first place from <paramref name="offset"/> on where a frame's payload is aligned (section 3.3.4).</summary>
        public int Place(int offset) => offset + ((Remainder - offset - EthernetPackets.FrameHeader) & (Divisor - 1));

        public int PlaceTable(int offset) => offset + (-offset & (TableAlignment - 1));
    }
}
