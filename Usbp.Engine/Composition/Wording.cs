namespace Usbp.Engine;

/// <summary>Phrases that reasons and warnings share.</summary>
internal static class Wording
{
    public static string Count(int count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";

    public static string HeldBy(IEnumerable<string> names) => string.Join(", ", names) is { Length: > 0 } list ? ", held by " + list : "";
}
