using System.Text.Json;

namespace Usbp;

/// <summary>
/// A value in a JSON file that knows where it stands. Each getter throws a <see cref="SettingsException"/> with the file, the line
/// and the key path if the value is not what it asks for. Numbers, sizes and booleans can also be written as text.
/// </summary>
internal sealed class JsonCursor
{
    private const int LongestSettingKey = 256;

    private readonly JsonCursor? parent;
    private readonly int index;
    private readonly string? text;
    private List<JsonCursor>? children;

    internal JsonCursor(string file, int line, JsonCursor? parent, string? key, JsonValueKind kind, string? text)
    {
        (File, Line, this.parent, Key, Kind, this.text) = (file, line, parent, key ?? "", kind, text);
        index = parent?.children?.Count ?? 0;
    }

    /// <summary>The file, as the user named it.</summary>
    public string File { get; }

    public int Line { get; }

    /// <summary>The key of this value in its object, as it was written; empty in a list and at the top.</summary>
    public string Key { get; }

    public JsonValueKind Kind { get; }

    /// <summary>The way to this value from the top, such as <c>slots[2].number</c>.</summary>
    public string KeyPath => parent switch
    {
        null => "",
        { Kind: JsonValueKind.Array } => $"{parent.KeyPath}[{index}]",
        { parent: null } => Key,
        _ => $"{parent.KeyPath}.{Key}",
    };

    /// <summary>The file's folder, from which its relative paths start.</summary>
    public string BaseDirectory => Path.GetDirectoryName(SettingValues.ResolvePath(File, Path.GetFullPath("."))) ?? "/";

    /// <summary>An object whose keys must all be among <paramref name="validKeys"/>, in any letter case.</summary>
    public JsonMembers GetMembers(params IReadOnlyList<string> validKeys) =>
        GetEntries().FirstOrDefault(entry => !validKeys.Contains(entry.Key, StringComparer.OrdinalIgnoreCase)) is { } unknown
            ? throw unknown.Error($"is not a known key. {Spelling.Suggest(unknown.Key, validKeys)}")
            : new(this);

    /// <summary>
    /// The values of an object with any keys, in the file's order, each with its <see cref="Key"/>. A key that comes twice, in any
    /// letter case, is refused. The <c>$schema</c> that editors put at the top is left out.
    /// </summary>
    public IReadOnlyList<JsonCursor> GetEntries()
    {
        var entries = Children(JsonValueKind.Object, "an object in { }");
        var seen = new Dictionary<string, JsonCursor>(StringComparer.OrdinalIgnoreCase);
        return entries.Find(entry => !seen.TryAdd(entry.Key, entry)) is { } twice
            ? throw twice.Error($"is given twice; the first is on line {seen[twice.Key].Line}")
            : entries.FindAll(entry => parent is not null || entry.Key != "$schema");
    }

    /// <summary>An object's value for a key in any letter case, whatever other keys it has; null if it is missing or <c>null</c>.</summary>
    public JsonCursor? Find(string key) =>
        GetEntries().FirstOrDefault(entry => entry.Key.Equals(key, StringComparison.OrdinalIgnoreCase) && entry.Kind != JsonValueKind.Null);

    /// <summary>The values of a list.</summary>
    public IReadOnlyList<JsonCursor> GetItems() => Children(JsonValueKind.Array, "a list in [ ]");

    /// <summary>Text, or a number or boolean as it was written.</summary>
    public string GetString() => text ?? throw Error($"must be a single value, not {Describe()}");

    public bool GetBoolean() => Parse(SettingValues.ParseBoolean);

    public int GetInteger(int minimum, int maximum) => Parse(value => SettingValues.ParseInteger(Whole(value), minimum, maximum));

    /// <summary>A number of bytes, such as <c>4096</c> or <c>"64M"</c>.</summary>
    public long GetSize() => Parse(value => SettingValues.ParseSize(Whole(value)));

    /// <summary>The place in <paramref name="names"/> of the one that the value is, in any letter case.</summary>
    public int GetChoice(params IReadOnlyList<string> names) => Parse(value => SettingValues.ParseChoice(value, names));

    /// <summary>A full path. A relative one starts from the file's folder.</summary>
    public string GetPath() => Parse(value => SettingValues.ParsePath(value, BaseDirectory));

    /// <summary>Reads the value with a parser whose <see cref="FormatException"/> has a message that follows a key's name.</summary>
    public T Parse<T>(Func<string, T> parse)
    {
        try
        {
            return parse(GetString());
        }
        catch (FormatException wrong)
        {
            throw Error(wrong.Message);
        }
    }

    /// <summary>
    /// An object as a driver's settings. The keys of nested objects are joined with '.', a <c>null</c> counts as not given, and
    /// relative paths start from the file's folder.
    /// </summary>
    /// <param name="except">Keys of this object that are not settings.</param>
    public DriverSettings ToSettings(params IReadOnlyList<string> except) => new(Flatten(except), TextFile.OneLine(File), BaseDirectory);

    /// <summary>The keys and values that <see cref="ToSettings"/> holds, in the file's order.</summary>
    public IReadOnlyList<KeyValuePair<string, string>> Flatten(params IReadOnlyList<string> except)
    {
        var flat = new OrderedDictionary<string, string>(StringComparer.OrdinalIgnoreCase);
        foreach (var entry in GetEntries().Where(entry => !except.Contains(entry.Key, StringComparer.OrdinalIgnoreCase)))
        {
            entry.FlattenInto(flat, entry.Key);
        }

        return flat;
    }

    /// <summary>Makes the exception for this value.</summary>
    /// <param name="problem">What follows the key path in the message, such as "needs a name".</param>
    public SettingsException Error(string problem) => TextFile.Error(File, Line, $"{(parent is null ? "the file" : $"'{KeyPath}'")} {problem}");

    internal void Add(JsonCursor child) => (children ??= []).Add(child);

    private void FlattenInto(OrderedDictionary<string, string> flat, string key)
    {
        if (key.Length > LongestSettingKey)
        {
            throw Error($"is longer than the {LongestSettingKey} characters that a setting's name can have");
        }

        if (Kind == JsonValueKind.Object)
        {
            foreach (var entry in GetEntries())
            {
                entry.FlattenInto(flat, $"{key}.{entry.Key}");
            }
        }
        else if (Kind != JsonValueKind.Null && !flat.TryAdd(key, GetString()))
        {
            throw Error("is given twice");
        }
    }

    /// <summary>Some programs write every number with a fraction, as in 512.0. In text a point may mean thousands, so it stays.</summary>
    private string Whole(string value) => Kind == JsonValueKind.Number && value.EndsWith(".0", StringComparison.Ordinal) ? value[..^2] : value;

    private List<JsonCursor> Children(JsonValueKind kind, string wanted) =>
        Kind == kind ? children ?? [] : throw Error($"must be {wanted}, not {Describe()}");

    private string Describe() => Kind switch
    {
        JsonValueKind.Object => "an object",
        JsonValueKind.Array => "a list",
        JsonValueKind.String => $"'{text}'",
        _ => text ?? "null",
    };
}
