namespace Usbp.Cli;

/// <summary>Says where a word belongs when it was given as a spec and names no plugin.</summary>
internal static class SpecHints
{
    /// <summary>Waits for work on <paramref name="specs"/>, and adds a hint to its refusal of one of them.</summary>
    public static async Task ExplainAsync(Task work, IReadOnlyList<string> specs, IEnumerable<string> personalities)
    {
        try
        {
            await work;
        }
        catch (SettingsException wrong) when (specs.FirstOrDefault(word => IsUnknown(word, wrong)) is { } word && For(word, personalities) is { } hint)
        {
            throw new SettingsException($"{wrong.Message} {hint}", wrong);
        }
    }

    // Only the engine knows every plugin, since the drop-in folder adds to them.
    private static bool IsUnknown(string word, SettingsException wrong) => wrong.Message.StartsWith($"There is no plugin '{word}'", StringComparison.Ordinal);

    private static string? For(string word, IEnumerable<string> personalities) => Path.GetExtension(word).ToUpperInvariant() switch
    {
        ".JSON" => "A configuration file comes after --config.",
        ".DLL" => "A DLL goes into the folder that --plugins names.",
        ".IMG" => $"An image is a setting, as in mass:image={word}.",
        ".ISO" => $"An image is a setting, as in mass:cdrom,image={word}.",
        _ when personalities.Any() => $"The personalities are {string.Join(", ", personalities)}. Give one alone to run, plan or switch.",
        _ => null,
    };
}
