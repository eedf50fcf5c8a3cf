using System.Buffers;
using System.Text;
using System.Text.Json.Nodes;

namespace Usbp.Cli;

/// <summary>The control socket's framing: a message is one line of JSON in UTF-8.</summary>
internal static class JsonLine
{
    public const int LongestRequest = 1 << 20;
    public const int LongestReply = 16 << 20;

    /// <summary>Reads up to a line feed or the end of the stream.</summary>
    /// <exception cref="SettingsException">The line is longer than <paramref name="limit"/>.</exception>
    public static async Task<byte[]> ReadAsync(Stream stream, int limit, CancellationToken cancellationToken)
    {
        var line = new ArrayBufferWriter<byte>();
        for (var ended = false; !ended;)
        {
            var room = line.GetMemory(1024);
            var count = await stream.ReadAsync(room, cancellationToken);
            var end = room.Span[..count].IndexOf((byte)'\n');
            line.Advance(end < 0 ? count : end);
            ended = end >= 0 || count == 0;
            if (line.WrittenCount > limit)
            {
                throw new SettingsException($"The message is longer than the limit of {limit >> 20} MiB.");
            }
        }

        return line.WrittenSpan.ToArray();
    }

    public static ValueTask WriteAsync(Stream stream, JsonNode message, CancellationToken cancellationToken) =>
        stream.WriteAsync(Encoding.UTF8.GetBytes(Json.ToText(message, indented: false) + "\n"), cancellationToken);
}
