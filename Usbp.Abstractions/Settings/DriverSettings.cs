namespace Usbp;

/// <summary>
/// The settings that a user gave one driver, for its constructor. Keys match in any letter case. Each getter returns null for a
/// missing key, and throws a <see cref="SettingsException"/> that names the key for a wrong value. Unlike a reflection-based
/// binder, nothing here keeps a plugin from unloading.
/// </summary>
public sealed class DriverSettings
{
    private readonly Dictionary<string, string> values = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>Holds a copy of <paramref name="settings"/>.</summary>
    /// <param name="settings">The keys and values.</param>
    /// <param name="origin">Where they were written, for messages: a file or a plugin's name.</param>
    /// <param name="baseDirectory">What relative paths start from. The default is the current directory.</param>
    /// <exception cref="SettingsException">A key is given twice.</exception>
    public DriverSettings(IEnumerable<KeyValuePair<string, string>> settings, string? origin = null, string? baseDirectory = null)
    {
        ArgumentNullException.ThrowIfNull(settings);
        Origin = origin;
        BaseDirectory = Path.GetFullPath(baseDirectory ?? ".");
        foreach (var (key, value) in settings)
        {
            if (!values.TryAdd(key, value))
            {
                throw Error(key, "is given twice");
            }
        }
    }

    /// <summary>The keys that were given.</summary>
    public IReadOnlyCollection<string> Keys => values.Keys;

    internal string? Origin { get; }

    internal string BaseDirectory { get; }

    /// <summary>The value as it was written.</summary>
    public string? GetString(string key) => values.GetValueOrDefault(key);

    /// <summary>A full path. A relative one starts from the settings file, or else from the current directory.</summary>
    public string? GetPath(string key) => GetString(key) is { } text ? Read(key, text, path => SettingValues.ParsePath(path, BaseDirectory)) : null;

    /// <summary>One of true, yes, on and 1, or false, no, off and 0.</summary>
    public bool? GetBoolean(string key) => Parse(key, SettingValues.ParseBoolean);

    /// <summary>A whole number in a range, in decimal or with <c>0x</c>.</summary>
    public int? GetInteger(string key, int minimum, int maximum) => Parse(key, text => SettingValues.ParseInteger(text, minimum, maximum));

    /// <summary>A number of bytes, such as <c>4096</c>, <c>64M</c> or <c>64 MiB</c>. K, M, G, T and P are powers of 1024.</summary>
    public long? GetSize(string key) => Parse(key, SettingValues.ParseSize);

    /// <summary>The member of <typeparamref name="T"/> that the value names, in any letter case.</summary>
    public T? GetChoice<T>(string key)
        where T : struct, Enum
    {
        var names = Enum.GetNames<T>();
        return Parse(key, text => SettingValues.ParseChoice(text, names)) is { } index ? Enum.Parse<T>(names[index]) : null;
    }

    /// <summary>Makes the exception for a setting that the driver finds wrong.</summary>
    /// <param name="key">The setting.</param>
    /// <param name="problem">What follows its name in the message, such as "needs an image".</param>
    public SettingsException Error(string key, string problem) => new(TextFile.OneLine($"{(Origin is null ? "" : Origin + ": ")}'{key}' {problem}."));

    private T? Parse<T>(string key, Func<string, T> parse)
        where T : struct => GetString(key) is { } text ? Read(key, text, parse) : null;

    private T Read<T>(string key, string text, Func<string, T> parse)
    {
        try
        {
            return parse(text);
        }
        catch (FormatException wrong)
        {
            throw Error(key, wrong.Message);
        }
    }
}
