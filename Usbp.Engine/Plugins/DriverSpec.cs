using System.Globalization;

namespace Usbp.Engine;

/// <summary>Says which plugin a driver is, and with what settings. It is plain data, and keeps no plugin loaded.</summary>
public sealed class DriverSpec
{
    internal const string NameKey = "name";
    internal const string PriorityKey = "priority";

    /// <summary>Makes a spec from its parts.</summary>
    /// <param name="plugin">The plugin's name.</param>
    /// <param name="settings">The plugin's settings, and <c>name</c> and <c>priority</c>, which every plugin takes.</param>
    /// <param name="origin">Where the spec was written, for messages. The default is the plugin's name.</param>
    /// <param name="baseDirectory">What relative paths start from. The default is the current directory.</param>
    /// <exception cref="SettingsException">The plugin's name is empty, a key is given twice, or the priority is not a number.</exception>
    public DriverSpec(string plugin, IEnumerable<KeyValuePair<string, string>>? settings = null, string? origin = null, string? baseDirectory = null)
    {
        ArgumentNullException.ThrowIfNull(plugin);
        (Plugin, Origin) = (plugin.Trim(), origin);
        if (Plugin.Length == 0)
        {
            throw Error("A driver needs the name of a plugin, as in mass:size=64M.");
        }

        List<KeyValuePair<string, string>> given = [.. settings ?? []];
        var all = new DriverSettings(given, TextFile.OneLine(origin ?? Plugin), baseDirectory);
        (Name, Priority) = (all.GetString(NameKey), all.GetInteger(PriorityKey, int.MinValue, int.MaxValue));
        given.RemoveAll(pair => Same(pair.Key, NameKey) || Same(pair.Key, PriorityKey));
        Settings = new DriverSettings(given, all.Origin, all.BaseDirectory);
    }

    /// <summary>Stands for a driver that the application gives in code.</summary>
    internal DriverSpec(string label, string? name, int? priority, Func<DriverEntry> factory)
        : this(label) => (Name, Priority, Factory) = (name, priority, factory);

    /// <summary>The plugin's name.</summary>
    public string Plugin { get; }

    /// <inheritdoc cref="DriverEntry.Name"/>
    public string? Name { get; }

    /// <inheritdoc cref="DriverEntry.Priority"/>
    public int? Priority { get; }

    /// <summary>What the driver's constructor gets: every setting but the name and the priority.</summary>
    public DriverSettings Settings { get; }

    internal string? Origin { get; }

    /// <summary>Makes the driver in place of a plugin, for one that the application gives in code.</summary>
    internal Func<DriverEntry>? Factory { get; }

    /// <summary>Reads <c>PLUGIN</c> or <c>PLUGIN:key=value,key=value</c>. <c>,,</c> is a literal comma, and a bare key means <c>true</c>.</summary>
    /// <param name="text">The spec.</param>
    /// <param name="origin">Where the spec was written, for messages. The default is the plugin's name.</param>
    /// <param name="baseDirectory">What relative paths start from. The default is the current directory.</param>
    /// <exception cref="SettingsException">The text is not a spec.</exception>
    public static DriverSpec Parse(string text, string? origin = null, string? baseDirectory = null)
    {
        ArgumentNullException.ThrowIfNull(text);
        var halves = text.Split(':', 2);
        if (halves[0].AsSpan().ContainsAny('=', ','))
        {
            throw Error(origin, $"'{text}' must start with a plugin's name and a colon, as in mass:size=64M,readonly.");
        }

        var settings = new List<KeyValuePair<string, string>>();
        foreach (var item in SplitAtSingleCommas(halves.Length > 1 ? halves[1] : ""))
        {
            var pair = item.Split('=', 2);
            settings.Add(pair[0].Trim() is { Length: > 0 } key && !key.Contains(',', StringComparison.Ordinal)
                ? new(key, pair.Length > 1 ? pair[1] : "true")
                : throw Error(origin, $"'{text}' has a setting with no key, or a comma in one. Write key=value, and ,, for a comma in a value."));
        }

        return new DriverSpec(halves[0], settings, origin, baseDirectory);
    }

    /// <summary>The spec as <see cref="Parse"/> reads it.</summary>
    public override string ToString()
    {
        var items = Settings.Keys.Select(key => $"{key}={Settings.GetString(key)}")
            .Concat(Name is null ? [] : [$"{NameKey}={Name}"])
            .Concat(Priority is { } priority ? [string.Create(CultureInfo.InvariantCulture, $"{PriorityKey}={priority}")] : []);
        var list = string.Join(',', items.Select(item => item.Replace(",", ",,", StringComparison.Ordinal)));
        return list.Length == 0 ? Plugin : $"{Plugin}:{list}";
    }

    /// <summary>Names of plugins, drivers and settings match in any letter case.</summary>
    internal static bool Same(string? a, string? b) => string.Equals(a, b, StringComparison.OrdinalIgnoreCase);

    /// <summary>Whether a driver made from <paramref name="other"/> would be the same one, whatever its priority.</summary>
    internal bool MakesSameDriver(DriverSpec other) =>
        Same(Plugin, other.Plugin) && Name == other.Name && Factory == other.Factory
        && Settings.Keys.Count == other.Settings.Keys.Count
        && (Settings.Keys.Count == 0 || Settings.BaseDirectory == other.Settings.BaseDirectory)
        && Settings.Keys.All(key => Settings.GetString(key) == other.Settings.GetString(key));

    internal bool SameAs(DriverSpec other) => Priority == other.Priority && MakesSameDriver(other);

    /// <summary>Whether this says all that <paramref name="other"/> does, in the same words or with another spelling of the same path.</summary>
    internal bool Covers(DriverSpec other) =>
        (other.Name is null || Same(Name, other.Name)) && (other.Priority is null || Priority == other.Priority)
        && other.Settings.Keys.All(key => Settings.GetString(key) is { } value
            && (value == other.Settings.GetString(key) || AsPath(Settings, key) == AsPath(other.Settings, key)));

    internal SettingsException Error(string problem) => Error(Origin, problem);

    private static SettingsException Error(string? origin, string problem) => new(TextFile.OneLine(origin is null ? problem : $"{origin}: {problem}"));

    private static string AsPath(DriverSettings settings, string key) => SettingValues.ResolvePath(settings.GetString(key)!.Replace('\0', ' '), settings.BaseDirectory);

    private static List<string> SplitAtSingleCommas(string text)
    {
        List<string> items = [];
        var start = 0;
        for (var at = 0; at <= text.Length; at++)
        {
            if (text.AsSpan(at).StartsWith(",,"))
            {
                at++;
            }
            else if (at == text.Length ? at > start : text[at] == ',')
            {
                items.Add(text[start..at].Replace(",,", ",", StringComparison.Ordinal));
                start = at + 1;
            }
        }

        return items;
    }
}
