using System.Text;
using System.Text.Json;

namespace Usbp;

/// <summary>
/// The one place that reads a JSON file, as people save it: in any Unicode form, with comments, trailing commas and bare
/// hexadecimal numbers. Every error, here and in <see cref="JsonCursor"/>, is a <see cref="SettingsException"/> of one line
/// that names the file and the line.
/// </summary>
internal static class JsonFile
{
    private static readonly JsonReaderOptions Lenient = new() { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true, MaxDepth = 32 };

    /// <summary>Reads a file of up to 1 MiB, and returns its top value.</summary>
    public static JsonCursor Read(string path) => Parse(TextFile.ReadBytes(path), path);

    /// <summary>Reads bytes as if they were the file at <paramref name="path"/>.</summary>
    public static JsonCursor Parse(ReadOnlySpan<byte> content, string path)
    {
        var text = QuoteHexadecimal(TextFile.Decode(content, path));
        if (string.IsNullOrWhiteSpace(text))
        {
            throw TextFile.Error(path, null, "the file is empty; it must hold JSON, such as {}");
        }

        // The reader refuses a comment that the end of the input cuts off.
        var utf8 = Encoding.UTF8.GetBytes(text + "\n");
        var parser = new Parser(utf8, path);
        try
        {
            return parser.ReadDocument();
        }
        catch (JsonException failure)
        {
            var lines = text.TrimEnd().Split('\n');
            var line = (int)Math.Min(failure.LineNumber ?? 0, lines.Length - 1);
            throw TextFile.Error(path, line + 1, $"this is not valid JSON. {Explain(failure, lines[line])}", failure);
        }
    }

    /// <summary>Turns each bare <c>0x1209</c> into text. It is not JSON, but it is how people write IDs and class codes.</summary>
    private static string QuoteHexadecimal(string text)
    {
        var quoted = new StringBuilder(text.Length);
        for (var rest = text.AsSpan(); !rest.IsEmpty;)
        {
            var token = rest[..TokenLength(rest)];
            _ = token is ['0', 'x' or 'X', ..] ? quoted.Append('"').Append(token).Append('"') : quoted.Append(token);
            rest = rest[token.Length..];
        }

        return quoted.ToString();
    }

    /// <summary>The length of the comment, text, word or single character at the start.</summary>
    private static int TokenLength(ReadOnlySpan<char> rest)
    {
        var length = 1;
        switch (rest)
        {
            case ['/', '/', ..]:
                return rest.IndexOf('\n') is >= 0 and var lineEnd ? lineEnd : rest.Length;
            case ['/', '*', .. var comment]:
                return comment.IndexOf("*/") is >= 0 and var end ? end + 4 : rest.Length;
            case ['"', ..]:
                while (length < rest.Length && rest[length] != '"')
                {
                    length += rest[length] == '\\' ? 2 : 1;
                }

                return Math.Min(length + 1, rest.Length);
            default:
                while (length < rest.Length && char.IsAsciiLetterOrDigit(rest[0]) && char.IsAsciiLetterOrDigit(rest[length]))
                {
                    length++;
                }

                return length;
        }
    }

    private static string Explain(JsonException failure, string line)
    {
        var bytes = Encoding.UTF8.GetBytes(line);
        var at = (int)Math.Min(failure.BytePositionInLine ?? 0, bytes.Length);
        var message = failure.Message;
        return (Before: at > 0 ? (char)bytes[at - 1] : ' ', After: Encoding.UTF8.GetString(bytes.AsSpan(at))) switch
        {
            ('\\', _) => @"Write each backslash twice, or use / in paths",
            (_, ['\'' or '\u2018' or '\u2019' or '\u201C' or '\u201D' or '\u201E', ..]) => "Put keys and text in straight double quotes (\")",
            (_, ['\u00A0' or '\u200B' or '\u202F' or '\uFEFF', ..] and var rest) => $"Replace the invisible character U+{(int)rest[0]:X4} with a space",
            _ => message.IndexOf(" LineNumber:", StringComparison.Ordinal) is >= 0 and var end ? message[..end] : message,
        };
    }

    private ref struct Parser(byte[] utf8, string path)
    {
        private Utf8JsonReader reader = new(utf8, Lenient);
        private int line = 1;
        private int counted;

        public JsonCursor ReadDocument()
        {
            Advance();
            var top = ReadValue(null, null, line);

            // Reading on is what finds anything after the top value.
            reader.Read();
            return top;
        }

        private JsonCursor ReadValue(JsonCursor? parent, string? key, int startLine)
        {
            var (kind, text) = reader.TokenType switch
            {
                JsonTokenType.StartObject => (JsonValueKind.Object, null),
                JsonTokenType.StartArray => (JsonValueKind.Array, null),
                JsonTokenType.String => (JsonValueKind.String, ReadString()),
                JsonTokenType.Number => (JsonValueKind.Number, Encoding.UTF8.GetString(reader.ValueSpan)),
                JsonTokenType.True => (JsonValueKind.True, "true"),
                JsonTokenType.False => (JsonValueKind.False, "false"),
                _ => (JsonValueKind.Null, (string?)null),
            };
            var value = new JsonCursor(path, startLine, parent, key, kind, text);
            while (kind is JsonValueKind.Object or JsonValueKind.Array && Advance() is not (JsonTokenType.EndObject or JsonTokenType.EndArray))
            {
                var (childLine, childKey) = (line, kind == JsonValueKind.Object ? ReadString() : null);
                if (childKey is not null)
                {
                    Advance();
                }

                value.Add(ReadValue(value, childKey, childLine));
            }

            return value;
        }

        private JsonTokenType Advance()
        {
            if (!reader.Read())
            {
                throw TextFile.Error(path, null, "the file holds only comments; it must hold JSON, such as {}");
            }

            var start = (int)reader.TokenStartIndex;
            line += utf8.AsSpan(counted..start).Count((byte)'\n');
            counted = start;
            return reader.TokenType;
        }

        private string ReadString()
        {
            try
            {
                return reader.GetString()!;
            }
            catch (InvalidOperationException failure)
            {
                throw TextFile.Error(path, line, @"a \u escape gives only half of a surrogate pair", failure);
            }
        }
    }
}
