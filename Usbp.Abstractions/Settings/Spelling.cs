namespace Usbp;

/// <summary>Finds what a misspelt name was meant to be.</summary>
internal static class Spelling
{
    /// <summary>A sentence that names the nearest of <paramref name="valid"/> and lists them all.</summary>
    public static string Suggest(string typed, IEnumerable<string> valid)
    {
        var names = valid.ToList();
        var start = typed[..Math.Min(typed.Length, 64)].ToUpperInvariant();
        return names.MinBy(name => Distance(start, name.ToUpperInvariant())) switch
        {
            null => "There are none.",
            var nearest when names.Count == 1 => $"Did you mean '{nearest}'?",
            var nearest => $"Did you mean '{nearest}'? The choices are {string.Join(", ", names)}.",
        };
    }

    /// <summary>The edits between two words, where swapping neighbours is one edit and being part of the other is at most one.</summary>
    private static int Distance(string a, string b)
    {
        var cost = new int[a.Length + 1, b.Length + 1];
        for (var i = 0; i <= a.Length; i++)
        {
            for (var j = 0; j <= b.Length; j++)
            {
                cost[i, j] = i == 0 || j == 0
                    ? i + j
                    : Math.Min(Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1, cost[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1));
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                {
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
                }
            }
        }

        var contained = Math.Min(a.Length, b.Length) >= 3 && (a.Contains(b, StringComparison.Ordinal) || b.Contains(a, StringComparison.Ordinal));
        return contained ? Math.Min(1, cost[a.Length, b.Length]) : cost[a.Length, b.Length];
    }
}
