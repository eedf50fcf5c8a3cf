using System.Text;

namespace Usbp.Plugins.Hid;

/// <summary>A report descriptor that has been checked, and the reports that it declares.</summary>
public sealed class HidReportDescriptor
{
    private const int LargestFile = 1 << 20;

    private readonly Dictionary<int, byte[]> relativeBits;

    private HidReportDescriptor(byte[] bytes)
    {
        Bytes = bytes;
        relativeBits = DescriptorParser.Parse(bytes);
        UsesReportIds = relativeBits.Keys.Any(key => (byte)key != 0);
    }

    /// <summary>The descriptor as the host reads it.</summary>
    public ReadOnlyMemory<byte> Bytes { get; }

    /// <summary>Whether each report begins with its ID.</summary>
    public bool UsesReportIds { get; }

    /// <summary>Checks a descriptor, and keeps a copy of it.</summary>
    /// <exception cref="SettingsException">A host would refuse it. The message says where and why.</exception>
    public static HidReportDescriptor Parse(ReadOnlySpan<byte> bytes) => Create(bytes.ToArray(), static bytes => bytes, "The report descriptor");

    /// <summary>Reads a descriptor in hexadecimal, such as <c>05 01 09 06</c>, or a C array with comments.</summary>
    /// <inheritdoc cref="Parse(ReadOnlySpan{byte})" path="/exception"/>
    public static HidReportDescriptor ParseHex(string text) => Create(text, HexText.Parse, "The report descriptor");

    /// <summary>Reads a file that holds a descriptor in binary, or as text for <see cref="ParseHex"/>.</summary>
    /// <exception cref="SettingsException">The file cannot be read, or a host would refuse the descriptor.</exception>
    public static HidReportDescriptor Load(string path) => Create(path, static path => Decode(ReadFile(path)), $"The report descriptor '{path}'");

    /// <summary>The length of a report in bytes, its ID included, or null if there is no such report.</summary>
    /// <param name="type">The kind of report.</param>
    /// <param name="id">Its ID, or 0 if the descriptor uses none.</param>
    public int? GetLength(HidReportType type, byte id = 0) => relativeBits.GetValueOrDefault(Key(type, id))?.Length;

    /// <summary>One number for a type and an ID, as in the <c>wValue</c> of GET_REPORT.</summary>
    internal static int Key(HidReportType type, byte id) => ((int)type << 8) | id;

    internal static byte[] Decode(byte[] file)
    {
        // No descriptor is all printable: even its first usage page is a control character.
        var isText = file is [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..] || !file.Any(value => value < ' ' && !char.IsWhiteSpace((char)value));
        using var reader = new StreamReader(new MemoryStream(file), Encoding.UTF8, detectEncodingFromByteOrderMarks: true);
        return isText ? HexText.Parse(reader.ReadToEnd()) : file;
    }

    internal IEnumerable<byte> Ids(HidReportType type) => relativeBits.Keys.Where(key => key >> 8 == (int)type).Select(key => (byte)key);

    internal int Longest(HidReportType type) => Ids(type).Max(id => GetLength(type, id)) ?? 0;

    internal byte IdOf(ReadOnlySpan<byte> report) => UsesReportIds && !report.IsEmpty ? report[0] : (byte)0;

    /// <summary>As long as the report, with a 1 in each bit that belongs to a relative field.</summary>
    internal ReadOnlySpan<byte> RelativeBits(HidReportType type, byte id) => relativeBits[Key(type, id)];

    /// <summary>Throws unless this is a whole report that the descriptor declares.</summary>
    internal void Check(HidReportType type, ReadOnlySpan<byte> report)
    {
        if (GetLength(type, IdOf(report)) is var length && length != report.Length)
        {
            var name = $"{type.ToString().ToLowerInvariant()} report{(UsesReportIds ? $" with ID {IdOf(report)}" : "")}";
            throw new UsbpException(length is null ? $"The report descriptor declares no {name}." : $"The {name} has {length} bytes, not {report.Length}.");
        }
    }

    private static HidReportDescriptor Create<T>(T source, Func<T, byte[]> read, string subject)
    {
        try
        {
            return new(read(source));
        }
        catch (FormatException wrong)
        {
            throw new SettingsException($"{subject} {wrong.Message}.", wrong);
        }
    }

    private static byte[] ReadFile(string path)
    {
        try
        {
            // Files in sysfs, where Linux shows the descriptors of real devices, misstate their length.
            using var file = new BinaryReader(File.OpenRead(path));
            return file.ReadBytes(LargestFile + 1) is { Length: <= LargestFile } bytes ? bytes : throw new FormatException("is in a file of over 1 MiB");
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new FormatException(FileProblem.Describe(path, failure), failure);
        }
    }
}
