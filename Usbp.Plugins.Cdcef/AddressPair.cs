namespace Usbp.Plugins.Cdcef;

/// <summary>The addresses of the two ends of a link.</summary>
internal readonly record struct AddressPair(MacAddress Host, MacAddress Device)
{
    private const ulong LastByteLowBit = 1UL << 40;

    /// <summary>
    /// Fills in the addresses that the user left open. Hosts name and configure an adapter by its address, so these depend only on the
    /// machine and the driver's name: they survive a restart, and differ between two boards and between two drivers of one device.
    /// </summary>
    public static AddressPair Choose(EthernetOptions options, string driverName)
    {
        MacAddress? host = options.HostAddress is null ? null : MacAddress.From(options.HostAddress);
        MacAddress? device = options.DeviceAddress is null ? null : MacAddress.From(options.DeviceAddress);
        var first = MacAddress.Local(Hash($"usbp-cdcef/{MachineIdentity()}/{driverName}"));
        var second = new MacAddress(first.Bits ^ LastByteLowBit);
        host ??= device == first ? second : first;
        return new(host.Value, device ?? (host == second ? first : second));
    }

    private static string MachineIdentity()
    {
        // Boards that run one image often share a host name.
        const string MachineId = "/etc/machine-id";
        try
        {
            return File.Exists(MachineId) && File.ReadAllText(MachineId).Trim() is { Length: > 0 } id ? id : Environment.MachineName;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return Environment.MachineName;
        }
    }

    /// <summary>FNV-1a, folded. A cryptographic hash would load OpenSSL at start-up.</summary>
    private static ulong Hash(string text)
    {
        var hash = 0xCBF29CE484222325;
        foreach (var unit in text)
        {
            hash = (hash ^ unit) * 0x100000001B3;
        }

        return hash ^ (hash >> 32);
    }
}
