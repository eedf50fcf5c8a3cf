namespace Usbp.Plugins.Hid;

/// <summary>Finds the reports in a report descriptor (HID 1.11 section 6.2.2), and refuses what Linux's parser would.</summary>
internal sealed class DescriptorParser
{
    // Linux's limits, but for the length of a report: that is the most that a control transfer carries on every host.
    private const int LongestDescriptor = 4096;
    private const int LongestReport = 4096;
    private const int WidestField = 256;
    private const int MostFields = 12288;
    private const int DeepestPush = 4;

    private const int SizeBits = 0x03;
    private const int TypeBits = 0x0C;
    private const int MainType = 0x00;
    private const int GlobalType = 0x04;
    private const byte LongItem = 0xFE;
    private const uint RelativeFlag = 0x04;

    private readonly Dictionary<int, List<bool>> relativeBits = [];
    private readonly Stack<Globals> pushed = new();
    private Globals globals;
    private int depth;
    private bool inDelimiter;
    private int offset;

    private enum Item
    {
        Input = 0x80,
        Output = 0x90,
        Collection = 0xA0,
        Feature = 0xB0,
        EndCollection = 0xC0,
        LogicalMinimum = 0x14,
        LogicalMaximum = 0x24,
        ReportSize = 0x74,
        ReportId = 0x84,
        ReportCount = 0x94,
        Push = 0xA4,
        Pop = 0xB4,
        Delimiter = 0xA8,
    }

    /// <summary>Gives each report's <see cref="HidReportDescriptor.RelativeBits"/> by its <see cref="HidReportDescriptor.Key"/>.</summary>
    /// <exception cref="FormatException">Its message follows the descriptor's name.</exception>
    public static Dictionary<int, byte[]> Parse(ReadOnlySpan<byte> descriptor)
    {
        if (descriptor.Length is 0 or > LongestDescriptor)
        {
            throw new FormatException(descriptor.IsEmpty ? "is empty" : $"has {descriptor.Length} bytes, and hosts read at most {LongestDescriptor}");
        }

        var parser = new DescriptorParser();
        while (parser.offset < descriptor.Length)
        {
            parser.ReadItem(descriptor[parser.offset..]);
        }

        return parser.Finish();
    }

    private static byte[] Pack(List<bool> bits)
    {
        var bytes = new byte[(bits.Count + 7) / 8];
        new System.Collections.BitArray(bits.ToArray()).CopyTo(bytes, 0);
        return bytes;
    }

    private void ReadItem(ReadOnlySpan<byte> rest)
    {
        var size = (rest[0] & SizeBits) == 3 ? 4 : rest[0] & SizeBits;
        Require(rest[0] != LongItem, "has a long item, which hosts do not accept,");
        Require(rest.Length > size, "ends in the middle of the item");
        var value = 0u;
        for (var i = size; i > 0; i--)
        {
            value = (value << 8) | rest[i];
        }

        var unusedBits = 32 - (8 * size);
        Apply((Item)(rest[0] & ~SizeBits), value, signedValue: (int)(value << unusedBits) >> unusedBits);

        // A main item ends every local item before it.
        inDelimiter &= (rest[0] & TypeBits) != MainType;
        offset += 1 + size;
    }

    private void Apply(Item item, uint value, int signedValue)
    {
        switch (item)
        {
            case Item.Input or Item.Output or Item.Feature:
                AddFields(item switch { Item.Input => HidReportType.Input, Item.Output => HidReportType.Output, _ => HidReportType.Feature }, value);
                break;
            case Item.Collection:
                depth++;
                break;
            case Item.EndCollection:
                Require(depth-- > 0, "has an End Collection with no Collection");
                break;
            case Item.Delimiter:
                Require(inDelimiter == (value == 0), inDelimiter ? "has a Delimiter inside another" : "closes a Delimiter that is not open");
                inDelimiter = value != 0;
                break;
            case Item.LogicalMinimum:
                globals = globals with { Minimum = signedValue };
                break;
            case Item.LogicalMaximum:
                // Linux takes 25 FF for 255 unless the minimum is negative, and many devices rely on it.
                globals = globals with { Maximum = globals.Minimum < 0 ? signedValue : (int)value };
                break;
            case Item.ReportSize:
                Require(value <= WidestField, $"has a Report Size above {WidestField} bits");
                globals = globals with { Size = (int)value };
                break;
            case Item.ReportCount:
                Require(value <= MostFields, $"has a Report Count above {MostFields}");
                globals = globals with { Count = (int)value };
                break;
            case Item.ReportId:
                Require(value is > 0 and <= byte.MaxValue, "has a Report ID outside 1 to 255");
                globals = globals with { Id = (byte)value };
                break;
            case Item.Push:
                Require(pushed.Count < DeepestPush, $"has more than {DeepestPush} nested Push items");
                pushed.Push(globals);
                break;
            case Item.Pop:
                Require(pushed.TryPop(out globals), "has a Pop with no Push");
                break;
            default:
                Require(((int)item & TypeBits) != GlobalType || item < Item.Pop, "has an unknown global item");
                break;
        }
    }

    private void AddFields(HidReportType type, uint flags)
    {
        Require(depth > 0, "has an Input, Output or Feature item outside any Collection");
        var maximum = globals.Minimum < 0 ? (long)globals.Maximum : (uint)globals.Maximum;
        Require(maximum >= globals.Minimum, FormattableString.Invariant($"has a Logical Maximum ({maximum}) below its Logical Minimum ({globals.Minimum})"));
        var (key, added) = (HidReportDescriptor.Key(type, globals.Id), globals.Size * globals.Count);
        if (added == 0)
        {
            return;
        }

        var bits = relativeBits[key] = relativeBits.GetValueOrDefault(key) ?? [.. new bool[globals.Id == 0 ? 0 : 8]];
        Require(bits.Count + added <= LongestReport * 8, $"makes a report longer than {LongestReport} bytes");
        bits.AddRange(Enumerable.Repeat((flags & RelativeFlag) != 0, added));
    }

    private Dictionary<int, byte[]> Finish()
    {
        var problem = depth > 0 ? "lacks an End Collection"
            : inDelimiter ? "leaves a Delimiter open"
            : relativeBits.Count == 0 ? "declares no report: it needs a Report Size, a Report Count and an Input, Output or Feature item"
            : relativeBits.Keys.DistinctBy(key => (byte)key == 0).Count() > 1 ? "has fields before its first Report ID: either every report has an ID, or none"
            : null;
        return problem is null ? relativeBits.ToDictionary(report => report.Key, report => Pack(report.Value)) : throw new FormatException(problem);
    }

    private void Require(bool condition, string problem)
    {
        if (!condition)
        {
            throw new FormatException($"{problem} at offset {offset}");
        }
    }

    private readonly record struct Globals(int Size, int Count, byte Id, int Minimum, int Maximum);
}
