using System.Text.Json;
using System.Text.Json.Nodes;

namespace Usbp.Cli;

/// <summary>What a client asks of a running device. docs/command-line.md gives the format.</summary>
/// <param name="Command">status, add, remove or switch.</param>
/// <param name="Arguments">The specs or names.</param>
/// <param name="Directory">Where relative paths in specs start, or null for the device's own directory.</param>
internal sealed record ControlRequestLine(string Command, IReadOnlyList<string> Arguments, string? Directory)
{
    public const int Version = 1;

    /// <exception cref="SettingsException">The line is not a request of this version.</exception>
    public static ControlRequestLine Parse(byte[] line)
    {
        // Keys that are not known are passed over, so that a later client can add some.
        var request = JsonFile.Parse(line, "The request");
        var members = new JsonMembers(request);
        if (members.Require("version") is var version && version.GetInteger(1, int.MaxValue) != Version)
        {
            throw version.Error($"is {version.GetString()}, and the running usbp speaks only version {Version}");
        }

        return new(
            members.Require("command").GetString(),
            [.. members["arguments"]?.GetItems().Select(argument => argument.GetString()) ?? []],
            members["directory"]?.Parse(path => Path.IsPathFullyQualified(path) && !path.Contains('\0') ? path : throw new FormatException("must be a full path")));
    }

    public JsonObject ToJson() => new() { ["version"] = Version, ["command"] = Command, ["arguments"] = Json.List(Arguments), ["directory"] = Directory };

    public static JsonObject Success(JsonNode status) => new() { ["version"] = Version, ["status"] = status };

    public static JsonObject Failure(Exception failure) => new()
    {
        ["version"] = Version,
        ["error"] = new JsonObject { ["kind"] = failure is SettingsException ? "settings" : "failed", ["message"] = failure.Message },
    };

    /// <returns>The status in a reply.</returns>
    /// <exception cref="UsbpException">The reply tells of a failure.</exception>
    /// <exception cref="JsonException">The line is no reply.</exception>
    public static JsonObject ParseReply(byte[] line) => (JsonNode.Parse(line) as JsonObject) switch
    {
        { } reply when reply["error"] is JsonObject error =>
            throw (error.Text("kind") == "settings" ? new SettingsException(error.Text("message")) : new UsbpException(error.Text("message"))),
        { } reply when reply["status"] is JsonObject status => status,
        _ => throw new JsonException(),
    };
}
