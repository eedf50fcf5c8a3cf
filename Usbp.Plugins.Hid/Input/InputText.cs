using System.Text;

namespace Usbp.Plugins.Hid;

/// <summary>Reads text as people save it. Unlike a <see cref="StreamReader"/>, it never waits for more while it has characters in hand.</summary>
internal static class InputText
{
    private const int Chunk = 4096;
    private const char ByteOrderMark = '\uFEFF';

    /// <summary>One writer's characters, with LF for every line end, and a null wherever the next may be long in coming.</summary>
    public static IEnumerable<Rune?> Read(InputSource source)
    {
        var bytes = new byte[Chunk];
        var length = source.Read(bytes);
        if (length == 1 && bytes[0] is 0xFE or 0xFF)
        {
            length += source.Read(bytes.AsSpan(1));
        }

        var encoding = bytes switch { [0xFF, 0xFE, ..] => Encoding.Unicode, [0xFE, 0xFF, ..] => Encoding.BigEndianUnicode, _ => Encoding.UTF8 };
        var decoder = encoding.GetDecoder();
        var text = new char[encoding.GetMaxCharCount(Chunk) + 4];
        var previous = default(Rune);
        for (; ; length = source.Read(bytes))
        {
            var count = decoder.GetChars(bytes, 0, length, text, 0, flush: length == 0);
            for (var at = 0; at < count;)
            {
                _ = Rune.DecodeFromUtf16(text.AsSpan(at, count - at), out var rune, out var used);
                at += used;

                // Writers that follow each other closely look like one, so a mark can come anywhere.
                if (rune.Value != ByteOrderMark && (previous.Value, rune.Value) != ('\r', '\n'))
                {
                    yield return rune.Value == '\r' ? new Rune('\n') : rune;
                }

                previous = rune;
            }

            yield return null;
            if (length == 0)
            {
                yield break;
            }
        }
    }
}
