using System.Net.NetworkInformation;

namespace Usbp.Plugins.Cdcef;

/// <summary>Turns what a user wrote into options and a back end.</summary>
internal static class EthernetSettings
{
    public const string Mode = "mode";
    public const string Tap = "tap";
    public const string HostMac = "hostMac";
    public const string DeviceMac = "deviceMac";

    public static EthernetOptions ReadOptions(DriverSettings settings)
    {
        ArgumentNullException.ThrowIfNull(settings);
        var (host, device) = (ReadAddress(settings, HostMac), ReadAddress(settings, DeviceMac));
        return host is not null && host.Equals(device)
            ? throw settings.Error(DeviceMac, $"must differ from '{HostMac}', since they are the two ends of one link")
            : new() { Mode = settings.GetChoice<EthernetMode>(Mode) ?? EthernetMode.Ecm, HostAddress = host, DeviceAddress = device };
    }

    public static IEthernetBackend ReadBackend(DriverSettings settings) => settings.GetString(Tap) switch
    {
        null => new PeerBackend(),
        "true" or "false" => throw settings.Error(Tap, "needs the name of an interface, as in tap=usbp0"),
        var name when TapDevice.IsValidName(name) => new TapBackend(name),
        var name => throw settings.Error(Tap, $"must be {TapDevice.NameRule}, not '{name}'"),
    };

    private static PhysicalAddress? ReadAddress(DriverSettings settings, string key)
    {
        if (settings.GetString(key) is not { } text)
        {
            return null;
        }

        if (!PhysicalAddress.TryParse(text.Trim(), out var address) || address.GetAddressBytes().Length != MacAddress.Size)
        {
            throw settings.Error(key, $"must be six bytes in hexadecimal, such as 02:12:34:56:78:9a, not '{text}'");
        }

        return MacAddress.CanNameAdapter(address)
            ? address
            : throw settings.Error(key, $"must name one adapter, with an even first byte and not all zeros, which '{text}' does not");
    }
}
