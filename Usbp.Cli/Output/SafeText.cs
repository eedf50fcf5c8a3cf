using System.Globalization;
using System.Text;

namespace Usbp.Cli;

/// <summary>Makes text from users, plugins and peers safe to show.</summary>
internal static class SafeText
{
    /// <summary>Spells out what a terminal would obey: control characters, line breaks, and the marks that reorder text.</summary>
    public static string Escape(string text)
    {
        var shown = new StringBuilder(text.Length);
        foreach (var c in text)
        {
            _ = char.IsControl(c) || c is (>= '\u2028' and <= '\u202E') or (>= '\u2066' and <= '\u2069')
                ? shown.Append(CultureInfo.InvariantCulture, $"\\u{(int)c:x4}")
                : shown.Append(c);
        }

        return shown.ToString();
    }
}
