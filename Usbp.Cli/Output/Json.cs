using System.Buffers;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Usbp.Cli;

/// <summary>Builds and reads JSON trees, with no reflection.</summary>
internal static class Json
{
    public static JsonArray List<T>(IEnumerable<T> items, Func<T, JsonNode?> convert) => new([.. items.Select(convert)]);

    public static JsonArray List(IEnumerable<string> items) => List(items, item => item);

    public static JsonObject Map<T>(IEnumerable<KeyValuePair<string, T>> pairs, Func<T, JsonNode?> convert) =>
        new(pairs.OrderBy(pair => pair.Key, StringComparer.Ordinal).Select(pair => KeyValuePair.Create(pair.Key, convert(pair.Value))));

    public static string Name<T>(T value)
        where T : struct, Enum => JsonNamingPolicy.CamelCase.ConvertName(value.ToString());

    public static string ToText(JsonNode json, bool indented)
    {
        var bytes = new ArrayBufferWriter<byte>();
        using (var writer = new Utf8JsonWriter(bytes, new() { Indented = indented, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }))
        {
            json.WriteTo(writer);
        }

        return Encoding.UTF8.GetString(bytes.WrittenSpan);
    }

    /// <summary>A member as text; empty if it is missing.</summary>
    public static string Text(this JsonNode node, string key) => node[key]?.ToString() ?? "";

    public static long Number(this JsonNode node, string key) => node[key] is JsonValue value ? value.TryGetValue(out int small) ? small : (long)value : 0;

    public static IEnumerable<JsonNode> Items(this JsonNode node, string key) => (node[key] as JsonArray ?? []).OfType<JsonNode>();

    public static IEnumerable<KeyValuePair<string, JsonNode?>> Members(this JsonNode node, string key) => node[key] as JsonObject ?? [];
}
