using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace Usbp;

/// <summary>Reads a small text file in whichever Unicode form an editor or a shell saved it.</summary>
internal static class TextFile
{
    private const string Remedy = "Save the file as UTF-8";

    /// <summary>The file's bytes. The limit holds for FIFOs and devices too, which have no length to check.</summary>
    /// <exception cref="SettingsException">It cannot be read, or is too long.</exception>
    public static byte[] ReadBytes(string path)
    {
        if (string.IsNullOrWhiteSpace(path) || path.Contains('\0', StringComparison.Ordinal))
        {
            throw new SettingsException($"'{OneLine(path)}' is not a file name.");
        }

        try
        {
            using var file = new FileStream(
                SettingValues.ResolvePath(path, Path.GetFullPath(".")), FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 0);
            using var content = new MemoryStream();
            var chunk = new byte[4096];
            var tooLong = file.CanSeek && file.Length > UsbpLimits.FileBytes;
            while (!tooLong && file.Read(chunk) is > 0 and var count)
            {
                tooLong = content.Length + count > UsbpLimits.FileBytes;
                content.Write(chunk, 0, tooLong ? 0 : count);
            }

            return tooLong ? throw Error(path, null, $"the file is larger than the limit of {UsbpLimits.FileBytes >> 20} MiB") : content.ToArray();
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            var problem = failure switch
            {
                FileNotFoundException or DirectoryNotFoundException => "there is no such file",
                _ when Directory.Exists(path) => "this is a folder, not a file",
                UnauthorizedAccessException => "there is no permission to read the file",
                _ => $"the file cannot be read: {failure.Message}",
            };
            throw Error(path, null, problem, failure);
        }
    }

    /// <summary>The text, with no byte-order mark and with every line ending as a line feed.</summary>
    /// <exception cref="SettingsException">The bytes are not Unicode text. A legacy code page cannot be told from the bytes, so none is guessed.</exception>
    public static string Decode(ReadOnlySpan<byte> bytes, string path)
    {
        // With no mark, the zero bytes of an ASCII first character give the form away (RFC 4627 section 3).
        Encoding? wide = bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] or [> 0, 0, 0, 0, ..] => new UTF32Encoding(false, false, true),
            [0, 0, 0xFE, 0xFF, ..] or [0, 0, 0, > 0, ..] => new UTF32Encoding(true, false, true),
            [0xFF, 0xFE, ..] or [> 0, 0, ..] => new UnicodeEncoding(false, false, true),
            [0xFE, 0xFF, ..] or [0, > 0, ..] => new UnicodeEncoding(true, false, true),
            _ => null,
        };
        try
        {
            return Tidy(wide?.GetString(bytes) ?? DecodeUtf8(bytes, path));
        }
        catch (DecoderFallbackException failure)
        {
            throw Error(path, null, $"the file begins as {wide!.WebName.ToUpperInvariant()} text but does not go on so. {Remedy}", failure);
        }
    }

    /// <summary>Makes the exception for a place in a file. Its message is one line, whatever the file holds.</summary>
    public static SettingsException Error(string path, int? line, string problem, Exception? cause = null) =>
        new(OneLine($"{path}{(line is null ? "" : $", line {line}")}: {problem}{(problem.EndsWith('.') || problem.EndsWith('?') ? "" : ".")}"), cause);

    /// <summary>Spells out control characters, which a terminal would obey, and drops the middle of a very long text.</summary>
    public static string OneLine(string text)
    {
        const int Kept = 500;
        var shown = text.Length > 2 * Kept ? $"{text[..Kept]}...{text[^Kept..]}" : text;
        return string.Concat(shown.EnumerateRunes()
            .Select(rune => Rune.IsControl(rune) || rune.Value is 0x2028 or 0x2029 ? $"\\u{rune.Value:x4}" : rune.ToString()));
    }

    private static string DecodeUtf8(ReadOnlySpan<byte> bytes, string path)
    {
        var text = new char[bytes.Length];
        if (Utf8.ToUtf16(bytes, text, out var read, out var written, replaceInvalidSequences: false) == OperationStatus.Done)
        {
            return new(text, 0, written);
        }

        throw Error(path, Tidy(new(text, 0, written)).AsSpan().Count('\n') + 1, $"byte 0x{bytes[read]:x2} is not valid UTF-8. {Remedy}");
    }

    /// <summary>Also drops the Ctrl-Z with which some Windows tools end a file.</summary>
    private static string Tidy(string text) =>
        text.TrimStart('\uFEFF').TrimEnd('\x1A').Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');
}
