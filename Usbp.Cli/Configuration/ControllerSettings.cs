using System.Net;
using System.Text.Json;
using Usbp.Controllers;

namespace Usbp.Cli;

/// <summary>What the command line or a configuration file says about the controller. Null is for what it leaves open.</summary>
internal sealed record ControllerSettings
{
    public static readonly string[] Keys = ["type", "profile", "listen", "allow", "udc", "waitForUdc", "switchRole", "roleSwitch", "join"];

    public ControllerKind? Kind { get; init; }

    public ControllerCapabilities? Profile { get; init; }

    public HostAndPort? Listen { get; init; }

    public IReadOnlyList<IPNetwork>? Allow { get; init; }

    public string? Udc { get; init; }

    public bool? WaitForUdc { get; init; }

    public bool? SwitchRole { get; init; }

    public string? RoleSwitch { get; init; }

    public string? Join { get; init; }

    public bool IsUsbIp => Kind is null or ControllerKind.UsbIp;

    public string KindName => Kind.GetValueOrDefault().ToString().ToLowerInvariant();

    public static ControllerKind ParseKind(string text) => (ControllerKind)SettingValues.ParseChoice(text, ["usbip", "gadgetfs", "functionfs"]);

    /// <summary>Reads a file's <c>controller</c>: an object, or just the type.</summary>
    public static ControllerSettings Read(JsonCursor? value)
    {
        if (value is not { Kind: not JsonValueKind.String })
        {
            return new() { Kind = value?.Parse(ParseKind) };
        }

        var members = value.GetMembers(Keys);
        var settings = new ControllerSettings
        {
            Kind = members["type"]?.Parse(ParseKind),
            Profile = members["profile"] is { } profile ? ReadProfile(profile) : null,
            Listen = members["listen"]?.Parse(HostAndPort.Parse),
            Allow = members["allow"] is { } allow
                ? [.. (allow.Kind == JsonValueKind.String ? [allow] : allow.GetItems()).Select(range => range.Parse(HostAndPort.ParseRange))]
                : null,
            Udc = members["udc"]?.GetString(),
            WaitForUdc = members["waitForUdc"]?.GetBoolean(),
            SwitchRole = members["switchRole"]?.GetBoolean(),
            RoleSwitch = members["roleSwitch"]?.GetString(),
            Join = members["join"]?.GetString(),
        };
        return settings.FindMisplaced() is { } key ? throw members.Require(key).Error($"does not apply to the {settings.KindName} controller") : settings;
    }

    /// <summary>The key of a setting that is given although this kind of controller has no use for it, or null.</summary>
    public string? FindMisplaced() => this switch
    {
        { IsUsbIp: false, Listen: not null } => "listen",
        { IsUsbIp: false, Allow: not null } => "allow",
        { IsUsbIp: true, Udc: not null } => "udc",
        { IsUsbIp: true, WaitForUdc: true } => "waitForUdc",
        { IsUsbIp: true, SwitchRole: true } => "switchRole",
        { IsUsbIp: true, RoleSwitch: not null } => "roleSwitch",
        { Kind: not ControllerKind.FunctionFs, Join: not null } => "join",
        _ => null,
    };

    /// <summary>Takes from <paramref name="file"/> what is open here.</summary>
    public ControllerSettings Over(ControllerSettings file) => new()
    {
        Kind = Kind ?? file.Kind,
        Profile = Profile ?? file.Profile,
        Listen = Listen ?? file.Listen,
        Allow = Allow ?? file.Allow,
        Udc = Udc ?? file.Udc,
        WaitForUdc = WaitForUdc ?? file.WaitForUdc,
        SwitchRole = SwitchRole ?? file.SwitchRole,
        RoleSwitch = RoleSwitch ?? file.RoleSwitch,
        Join = Join ?? file.Join,
    };

    public bool IsSameAs(ControllerSettings other) => Comparable() == other.Comparable();

    /// <param name="ownClient">Whether this machine attaches the device, and so must be let in at the address on which it listens.</param>
    public UsbController Create(bool ownClient) => Kind switch
    {
        ControllerKind.GadgetFs => new GadgetFsController(Fill(new GadgetFsOptions())),
        ControllerKind.FunctionFs => new FunctionFsController(Fill(new FunctionFsOptions { Join = Join })),
        _ => CreateUsbIp((Listen ?? HostAndPort.Default).Resolve()[0], ownClient),
    };

    /// <summary>A word that names no file beside the configuration is a built-in table, or a misspelling of one.</summary>
    private static ControllerCapabilities ReadProfile(JsonCursor value)
    {
        var (text, path) = (value.GetString().Trim(), value.GetPath());
        return ControllerProfiles.All.FirstOrDefault(table => table.Name.Equals(text, StringComparison.OrdinalIgnoreCase))
            ?? (File.Exists(path) || text.AsSpan().ContainsAny("./\\")
                ? ControllerProfiles.Load(path)
                : throw value.Error($"names no profile or file: '{text}'. {Spelling.Suggest(text, ControllerProfiles.All.Select(table => table.Name))}"));
    }

    private (ControllerSettings, string, string) Comparable() => (
        this with { Kind = Kind.GetValueOrDefault(), Profile = null, Allow = null },
        Profile is null ? "" : CapabilityFileWriter.Write(Profile),
        string.Join(' ', Allow ?? []));

    private UsbIpController CreateUsbIp(IPEndPoint at, bool ownClient) => new(
        new() { Listen = at, Allow = ownClient && Allow is { Count: > 0 } ? [.. Allow, HostAndPort.Only(at.Address)] : Allow ?? [] },
        Profile);

    private T Fill<T>(T options)
        where T : GadgetOptions =>
        options with { Udc = Udc, WaitForUdc = WaitForUdc ?? false, Capabilities = Profile, SwitchRole = SwitchRole ?? false, RoleSwitch = RoleSwitch };
}
