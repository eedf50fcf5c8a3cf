using System.CommandLine;
using Usbp.Controllers;

namespace Usbp.Cli;

/// <summary>The options that commands share, and how their text becomes settings.</summary>
internal sealed class Options
{
    public Option<string> Profile { get; } = Value("--profile", "NAME|FILE", "Capability table: generic (default), another from 'usbp profiles', or a JSON file");

    public Option<bool> Mixed { get; } = Flag("--mixed", "Let a non-cooperative driver share the device");

    public Option<string> Id { get; } = Value("--id", "VID:PID", "Vendor and product ID in hexadecimal; overrides the drivers'");

    public Option<string> Config { get; } = Value("--config", "FILE", "JSON with identity, controller, drivers and named personalities");

    public Option<string> Plugins { get; } = Value("--plugins", "DIR", "The drop-in folder");

    public Option<string> Controller { get; } = Value("--controller", "KIND", "usbip (default), gadgetfs or functionfs");

    public Option<string> Listen { get; } = Value("--listen", "HOST:PORT", "usbip: where to listen (default 127.0.0.1:3240; port 0 takes a free one)");

    public Option<string[]> Allow { get; } = new("--allow")
    {
        HelpName = "RANGE",
        Description = "usbip: addresses or ranges that may connect, separated by commas; needed beyond loopback",
    };

    public Option<bool> Attach { get; } = Flag("--attach", "usbip: also keep the device plugged into this machine");

    public Option<string> Udc { get; } = Value("--udc", "NAME", "gadgetfs, functionfs: the controller in /sys/class/udc (default: the first free one)");

    public Option<bool> WaitForUdc { get; } = Flag("--wait-for-udc", "gadgetfs, functionfs: wait for a controller that is not there yet");

    public Option<bool> SwitchRole { get; } = Flag("--switch-role", "gadgetfs, functionfs: switch a dual-role (OTG) port to device, and back on exit");

    public Option<string> RoleSwitch { get; } = Value("--role-switch", "NAME", "gadgetfs, functionfs: the port in /sys/class/usb_role, if it is named otherwise");

    public Option<string> Join { get; } = Value("--join", "GADGET", "functionfs: join this configfs gadget, beside its own functions");

    public Option<string> Capture { get; } = Value("--capture", "FILE", "Write the traffic as pcapng");

    public Option<string> Socket { get; } = Value("--socket", "PATH", $"The control socket (default: ${SocketPath.Variable}, or one for each user)");

    public Option<bool> Json { get; } = Flag("--json", "Print JSON");

    public Option<bool> Verbose { get; } = new("--verbose", "-v") { Description = "Log details, such as each control request", Recursive = true };

    public static Option<string> Value(string name, string placeholder, string description) => new(name) { HelpName = placeholder, Description = description };

    /// <summary>With no arity, a flag would take a following "true" or "false" for its value.</summary>
    public static Option<bool> Flag(string name, string description) => new(name) { Description = description, Arity = ArgumentArity.Zero };

    /// <summary>Reads text with a parser whose <see cref="FormatException"/> has a message that follows the option's name.</summary>
    public static T Parse<T>(string name, string text, Func<string, T> parse)
    {
        try
        {
            return parse(text);
        }
        catch (FormatException wrong)
        {
            throw new SettingsException($"{name} {wrong.Message}.", wrong);
        }
    }

    /// <summary>An empty value is usually a script's unset variable, and must not stand for the default or the current folder.</summary>
    public static string? Text(ParseResult line, Option<string> option) => line.GetValue(option) switch
    {
        { } text when string.IsNullOrWhiteSpace(text) || text.StartsWith("--", StringComparison.Ordinal) =>
            throw new SettingsException($"{option.Name} needs a value: {option.HelpName}."),
        var text => text,
    };

    public static string? FullPath(ParseResult line, Option<string> option) =>
        Text(line, option) is { } path ? SettingValues.ResolvePath(path, Environment.CurrentDirectory) : null;

    public SocketPath ReadSocket(ParseResult line) => SocketPath.Choose(Text(line, Socket));

    /// <summary>Reads what <c>run</c> and <c>plan</c> are told about the device, with the configuration file if there is one.</summary>
    public DeviceRequest ReadDevice(ParseResult line, IReadOnlyList<string> specs)
    {
        var controller = new ControllerSettings
        {
            Kind = Text(line, Controller) is { } kind ? Parse(Controller.Name, kind, ControllerSettings.ParseKind) : null,
            Profile = Text(line, Profile) is { } profile ? ControllerProfiles.Load(profile) : null,
            Listen = Text(line, Listen) is { } listen ? Parse(Listen.Name, listen, HostAndPort.Parse) : null,
            Allow = line.GetValue(Allow) is { Length: > 0 } allow
                ? [.. allow.SelectMany(list => list.Split(',')).Select(range => Parse(Allow.Name, range, HostAndPort.ParseRange))]
                : null,
            Udc = Text(line, Udc),
            WaitForUdc = line.GetValue(WaitForUdc) ? true : null,
            SwitchRole = line.GetValue(SwitchRole) ? true : null,
            RoleSwitch = Text(line, RoleSwitch),
            Join = Text(line, Join),
        };
        var request = new DeviceRequest(
            specs,
            Text(line, Id) is { } id ? Parse(Id.Name, id, IdentityValues.ParsePair) : new(),
            line.GetValue(Mixed),
            controller,
            FullPath(line, Plugins),
            Text(line, Config) is { } config ? ConfigFile.Read(config) : null);

        var chosen = request.Controller;
        var misplaced = (controller with { Kind = chosen.Kind }).FindMisplaced() ?? (line.GetValue(Attach) && !chosen.IsUsbIp ? "attach" : null);
        return misplaced is null ? request : throw new SettingsException($"{OptionFor(misplaced)} does not apply to the {chosen.KindName} controller.");
    }

    private static string OptionFor(string key) => "--" + string.Concat(key.Select(c => char.IsUpper(c) ? $"-{char.ToLowerInvariant(c)}" : $"{c}"));
}
