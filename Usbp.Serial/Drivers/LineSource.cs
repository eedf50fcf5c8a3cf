using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;

namespace Usbp.Serial;

/// <summary>The <c>port</c> and <c>link</c> settings, checked but not opened.</summary>
/// <param name="Key">Equal for two sources that mean the same line.</param>
/// <param name="OpenAsync">Opens the line.</param>
/// <param name="Borrowed">The line, if it is the application's and so is neither closed nor handed over.</param>
internal sealed record LineSource(string Key, Func<CancellationToken, Task<SerialLine>> OpenAsync, SerialLine? Borrowed = null)
{
    public const string PortSetting = "port";
    public const string PortHelp = "pty (the default), loopback, tcp:HOST:PORT, tcp-listen:ADDRESS:PORT, or the path of a serial port";
    public const string LinkSetting = "link";
    public const string LinkHelp = "A symbolic link to make to the pty";

    public static LineSource From(SerialDriverOptions options)
    {
        if (options.Line is { } line)
        {
            return options is { Port: null, Link: null }
                ? new($"line:{RuntimeHelpers.GetHashCode(line)}", _ => Task.FromResult(line), line)
                : throw new SettingsException("A serial driver takes either a line, or a port and a link.");
        }

        KeyValuePair<string, string?>[] given = [new(PortSetting, options.Port), new(LinkSetting, options.Link)];
        return From(new DriverSettings(given.Where(setting => setting.Value is not null)!));
    }

    public static LineSource From(DriverSettings settings)
    {
        var port = settings.GetString(PortSetting)?.Trim() ?? "pty";
        var link = settings.GetPath(LinkSetting);
        var parts = port.Split(':', 2);
        var source = (parts[0].ToUpperInvariant(), parts.Length) switch
        {
            ("PTY", 1) => Immediate($"pty:{link}", () => PtyLine.Open(link)),
            ("LOOPBACK", 1) => Immediate("loopback", MemoryLine.CreateLoopback),
            ("TCP", 2) => Connecting(settings, parts[1]),
            ("TCP-LISTEN", 2) => Listening(settings, parts[1]),
            _ when port.Contains('/', StringComparison.Ordinal) && !port.Contains("://", StringComparison.Ordinal)
                && settings.GetPath(PortSetting) is { } path => Immediate($"device:{path}", () => SerialPortLine.Open(path)),
            _ => throw settings.Error(
                PortSetting,
                $"must be pty, loopback, tcp:HOST:PORT, tcp-listen:ADDRESS:PORT or the path of a Linux serial port such as /dev/ttyS1, not '{port}'"),
        };
        return link is null || port.Equals("pty", StringComparison.OrdinalIgnoreCase) ? source : throw settings.Error(LinkSetting, "needs port=pty");
    }

    private static LineSource Immediate(string key, Func<SerialLine> open) => new(key, _ => Task.FromResult(open()));

    private static LineSource Connecting(DriverSettings settings, string text) =>
        Split(text) is (var host, > 0 and var port) && Uri.CheckHostName(host) != UriHostNameType.Unknown
            ? new($"tcp:{host}:{port}", async cancellationToken => await TcpLine.ConnectAsync(host, port, cancellationToken).ConfigureAwait(false))
            : throw settings.Error(PortSetting, $"needs a host and a port from 1 to 65535, as in tcp:localhost:2000, not 'tcp:{text}'");

    private static LineSource Listening(DriverSettings settings, string text) =>
        Split(text) is var (host, port)
            && IPAddress.TryParse(host.Equals("localhost", StringComparison.OrdinalIgnoreCase) ? "127.0.0.1" : host, out var address)
            ? Immediate($"tcp-listen:{address}:{port}", () => TcpLine.Listen(new IPEndPoint(address, port)))
            : throw settings.Error(PortSetting, $"needs an IP address and a port, as in tcp-listen:127.0.0.1:2000, not 'tcp-listen:{text}'");

    private static (string Host, int Port)? Split(string text) =>
        text.LastIndexOf(':') is > 0 and var colon && ushort.TryParse(text.AsSpan(colon + 1), NumberStyles.None, CultureInfo.InvariantCulture, out var port)
            ? (text[..colon].Trim('[', ']'), port)
            : null;
}
