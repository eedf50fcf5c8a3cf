namespace Usbp.Engine;

/// <summary>What a plugin says about itself. It is plain data, and keeps no plugin loaded.</summary>
/// <param name="Name">What users call it.</param>
/// <param name="Description">One line.</param>
/// <param name="Settings">The keys that it declares, without <c>name</c> and <c>priority</c>.</param>
/// <param name="File">The DLL that it was loaded from, or null if it is part of the application.</param>
/// <param name="Version">Its assembly's informational version or, failing that, its file or assembly version.</param>
internal sealed record PluginInfo(string Name, string Description, IReadOnlyList<DriverSettingAttribute> Settings, string? File, string Version)
{
    /// <summary>Whether it comes from the drop-in folder.</summary>
    public bool IsDropped { get; init; }

    public bool Declares(string key) => Settings.Any(setting => Matches(setting.Name, key));

    /// <exception cref="SettingsException">The spec has a key that the plugin does not declare.</exception>
    public void Check(DriverSpec spec)
    {
        foreach (var key in spec.Settings.Keys)
        {
            if (!Declares(key))
            {
                var number = string.Concat(key.SkipWhile(c => !char.IsAsciiDigit(c)).TakeWhile(char.IsAsciiDigit));
                var valid = Settings.Select(setting => number.Length > 0 ? setting.Name.Replace("#", number, StringComparison.Ordinal) : setting.Name);
                throw spec.Error($"{Name} has no setting '{key}'. {Spelling.Suggest(key, [.. valid, DriverSpec.NameKey, DriverSpec.PriorityKey])}");
            }
        }
    }

    /// <summary>A <c>#</c> stands for a number, and for nothing else.</summary>
    private static bool Matches(string pattern, string key)
    {
        var at = 0;
        foreach (var wanted in pattern)
        {
            var start = at;
            while (wanted == '#' && at < key.Length && char.IsAsciiDigit(key[at]))
            {
                at++;
            }

            if (wanted == '#' ? at == start : at == key.Length || char.ToUpperInvariant(key[at++]) != char.ToUpperInvariant(wanted))
            {
                return false;
            }
        }

        return at == key.Length;
    }
}
