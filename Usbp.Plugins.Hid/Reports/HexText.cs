using System.Text.RegularExpressions;

namespace Usbp.Plugins.Hid;

/// <summary>Bytes as people write them: <c>05 01</c>, <c>0501</c> or a C array, with comments after <c>#</c> or <c>//</c> or within <c>/* */</c>.</summary>
internal static partial class HexText
{
    private const int LongestQuote = 20;

    /// <exception cref="FormatException">Its message follows the name of what is being read.</exception>
    public static byte[] Parse(string text)
    {
        // Blanking what is skipped keeps the line numbers.
        var code = Comment().Replace(text, comment => new string('\n', comment.ValueSpan.Count('\n')) + " ");
        var start = code.IndexOf('{', StringComparison.Ordinal) + 1;
        var bytes = new List<byte>();
        for (var word = Word().Match(code, start); word.Success; word = word.NextMatch())
        {
            var prefixed = word.Value.StartsWith("0x", StringComparison.OrdinalIgnoreCase);
            var digits = prefixed ? word.Value[2..].PadLeft(word.Length == 3 ? 2 : 0, '0') : word.Value;

            // In a C array a bare number is decimal, and 0x0100 is not two bytes.
            var isBytes = prefixed ? digits.Length == 2 : start == 0 && digits.Length % 2 == 0;
            if (!isBytes || !digits.All(char.IsAsciiHexDigit))
            {
                var quote = string.Concat(word.Value.Take(LongestQuote).Select(letter => letter is > ' ' and <= '~' ? letter : '?'));
                var place = code.Contains('\n', StringComparison.Ordinal) ? $" on line {code.AsSpan(0, word.Index).Count('\n') + 1}" : "";
                throw new FormatException($"has '{quote}'{place} where a byte such as {(start == 0 ? "05 or " : "")}0x05 belongs");
            }

            bytes.AddRange(Convert.FromHexString(digits));
        }

        return [.. bytes];
    }

    [GeneratedRegex(@"/\*.*?(\*/|\z)|(//|#)[^\r\n]*", RegexOptions.Singleline)]
    private static partial Regex Comment();

    [GeneratedRegex(@"[^\s,;}\uFEFF]+")]
    private static partial Regex Word();
}
