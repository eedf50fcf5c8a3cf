namespace Usbp;

/// <summary>An object in a JSON file whose keys have been checked. Keys match in any letter case.</summary>
internal readonly struct JsonMembers(JsonCursor owner)
{
    /// <summary>The value, or null if the key is missing or its value is <c>null</c>.</summary>
    public JsonCursor? this[string key] => owner.Find(key);

    /// <exception cref="SettingsException">The key is missing.</exception>
    public JsonCursor Require(string key) => this[key] ?? throw owner.Error($"needs the key '{key}'");
}
