using System.Globalization;

namespace Usbp;

/// <summary>
/// Reads values as people write them, the same way on the command line and in every file. A wrong value is a
/// <see cref="FormatException"/> whose message follows the setting's name.
/// </summary>
internal static class SettingValues
{
    public static bool ParseBoolean(string text) => text.Trim().ToUpperInvariant() switch
    {
        "TRUE" or "YES" or "ON" or "1" => true,
        "FALSE" or "NO" or "OFF" or "0" => false,
        _ => throw new FormatException($"must be true or false, not '{text}'"),
    };

    public static int ParseInteger(string text, int minimum, int maximum)
    {
        // Programs that write JSON make 2.0 of 2. Longer fractions stay refused, since 1.000 can be a thousand.
        var digits = text.AsSpan().Trim() is [.. var whole, '.', '0'] ? whole : text.AsSpan().Trim();
        var parsed = digits.StartsWith("0x", StringComparison.OrdinalIgnoreCase)
            ? long.TryParse(digits[2..], NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var value) && value >= 0
            : long.TryParse(digits, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out value);
        return parsed && value >= minimum && value <= maximum
            ? (int)value
            : throw new FormatException($"must be a whole number from {minimum} to {maximum}, not '{text}'");
    }

    public static long ParseSize(string text)
    {
        var trimmed = text.Trim();
        var number = string.Concat(trimmed.TakeWhile(c => char.IsAsciiDigit(c) || c == '.'));
        var unit = trimmed[number.Length..].Trim().ToUpperInvariant();
        var power = unit is "" or "B" ? 0 : "KMGTP".IndexOf(unit[0], StringComparison.Ordinal) + 1;
        if (power > 0 && unit[1..] == "B")
        {
            throw new FormatException($"is ambiguous as '{text}', which could count in 1000s or in 1024s: write {number}{unit[0]} for 1024s, or a number of bytes");
        }

        var knownUnit = unit is "" or "B" || (power > 0 && unit[1..] is "" or "I" or "IB");
        var scale = 1L << (10 * power);
        if (!knownUnit || (power == 0 && number.Contains('.', StringComparison.Ordinal))
            || !decimal.TryParse(number, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var count)
            || count > long.MaxValue / scale || count * scale % 1 != 0)
        {
            throw new FormatException($"must be a whole number of bytes such as 4096, 64M or 2 GiB, not '{text}'");
        }

        return (long)(count * scale);
    }

    public static int ParseChoice(string text, IReadOnlyList<string> names)
    {
        for (var i = 0; i < names.Count; i++)
        {
            if (names[i].Equals(text.Trim(), StringComparison.OrdinalIgnoreCase))
            {
                return i;
            }
        }

        throw new FormatException($"must be one of {string.Join(", ", names.Select(name => name.ToLowerInvariant()))}, not '{text}'");
    }

    /// <summary>A key with no value means true, which must not become the name of a new file.</summary>
    public static string ParsePath(string text, string baseDirectory) => text switch
    {
        "true" or "false" => throw new FormatException($"needs a path (a file named '{text}' is written './{text}')"),
        _ when string.IsNullOrWhiteSpace(text) || text.Contains('\0', StringComparison.Ordinal) => throw new FormatException("needs a path"),
        _ => ResolvePath(text, baseDirectory),
    };

    /// <summary>Makes a path full. A shell does not expand the <c>~/</c> in <c>mass:image=~/a.img</c>, so that is done here.</summary>
    public static string ResolvePath(string path, string baseDirectory) => Path.GetFullPath(
        path.StartsWith("~/", StringComparison.Ordinal) ? Path.Join(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), path[2..]) : path,
        baseDirectory);
}
