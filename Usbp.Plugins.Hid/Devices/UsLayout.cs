using System.Text;

namespace Usbp.Plugins.Hid;

/// <summary>Which key makes which character, on a host set to the US layout.</summary>
internal static class UsLayout
{
    // In the order of the keys from A on. A US keyboard lacks the key between backslash and semicolon, so backslash is there twice.
    private const string Plain = "abcdefghijklmnopqrstuvwxyz1234567890\n\e\b\t -=[]\\\\;'`,./";
    private const string Shifted = "ABCDEFGHIJKLMNOPQRSTUVWXYZ!@#$%^&*()\n\e\b\t _+{}||:\"~<>?";

    public static (HidKey Key, bool Shift)? Find(char character) =>
        Plain.IndexOf(character, StringComparison.Ordinal) is >= 0 and var plain ? (HidKey.A + (byte)plain, false)
        : Shifted.IndexOf(character, StringComparison.Ordinal) is >= 0 and var shifted ? (HidKey.A + (byte)shifted, true)
        : null;

    /// <summary>Names a character by its number, and shows it only if it is safe in a terminal.</summary>
    public static string Name(Rune rune) =>
        Rune.IsLetterOrDigit(rune) || Rune.IsPunctuation(rune) || Rune.IsSymbol(rune)
            ? $"'{rune}' (U+{rune.Value:X4})"
            : $"U+{rune.Value:X4}";
}
