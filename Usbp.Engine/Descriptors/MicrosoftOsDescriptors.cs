using System.Text;

namespace Usbp.Engine;

/// <summary>Microsoft OS 2.0 descriptors, by which Windows 8.1 and later bind a driver with no INF file.</summary>
internal static class MicrosoftOsDescriptors
{
    /// <summary>The <c>wIndex</c> of the vendor request that reads the set.</summary>
    public const ushort DescriptorIndex = 7;

    private const uint Windows81 = 0x06030000;
    private const int SetHeaderLength = 10;
    private const int SubsetHeaderLength = 8;
    private const int RegistryMultiString = 7;
    private const string GuidProperty = "DeviceInterfaceGUIDs\0";

    private static readonly Guid Platform = new("D8DD60DF-4589-4CC7-9CD2-659D9E648A9F");

    private enum Kind
    {
        SetHeader = 0,
        ConfigurationSubset = 1,
        FunctionSubset = 2,
        CompatibleId = 3,
        RegistryProperty = 4,
        VendorRevision = 8,
    }

    /// <summary>The descriptor set for the drivers that name a Windows driver, or null if none does.</summary>
    /// <param name="placements">Highest priority first.</param>
    /// <param name="composite">Whether Windows splits the device into functions. It rejects subsets on any other device.</param>
    /// <param name="associated">Whether a driver's interfaces are one function. If not, each is its own.</param>
    public static byte[]? BuildSet(IReadOnlyList<Placement> placements, bool composite, bool associated)
    {
        var asking = placements.Where(placement => placement.Candidate.Description.WindowsCompatibleId is not null).ToList();
        if (asking.Count == 0)
        {
            return null;
        }

        var body = composite ? Subsets(asking, associated) : Features(asking[0].Candidate.Description);
        return Open(SetHeaderLength, Kind.SetHeader).DoubleWord(Windows81).Word(SetHeaderLength + body.Length).Bytes(body.Written).ToArray();
    }

    public static byte[] BuildCapability(int setLength, byte vendorCode) =>
        BosBuilder.PlatformCapability(Platform, new DescriptorWriter().DoubleWord(Windows81).Word(setLength).Byte(vendorCode).Byte(0).Written);

    private static DescriptorWriter Subsets(List<Placement> asking, bool associated)
    {
        var functions = new DescriptorWriter();
        foreach (var placement in asking.OrderBy(placement => placement.FirstInterface))
        {
            var driver = placement.Candidate.Description;
            var features = Features(driver);
            for (var i = 0; i < (associated ? 1 : driver.Interfaces.Count); i++)
            {
                functions.Word(SubsetHeaderLength).Word((int)Kind.FunctionSubset).Byte(placement.FirstInterface + i).Byte(0)
                    .Word(SubsetHeaderLength + features.Length).Bytes(features.Written);
            }
        }

        // The field is called bConfigurationValue, but Windows compares it with the configuration's index.
        return Open(SubsetHeaderLength, Kind.ConfigurationSubset).Byte(0).Byte(0).Word(SubsetHeaderLength + functions.Length).Bytes(functions.Written);
    }

    private static DescriptorWriter Features(DriverDescription driver)
    {
        var features = Open(20, Kind.CompatibleId).Bytes(Encoding.ASCII.GetBytes(driver.WindowsCompatibleId!.PadRight(16, '\0')));
        if (driver.WindowsInterfaceGuid is { } guid)
        {
            var value = guid.ToString("B").ToUpperInvariant() + "\0\0";
            features.Word(10 + (2 * (GuidProperty.Length + value.Length))).Word((int)Kind.RegistryProperty).Word(RegistryMultiString)
                .Word(2 * GuidProperty.Length).Utf16(GuidProperty).Word(2 * value.Length).Utf16(value);
        }

        // Windows reads the properties again only when the revision changes, and a revision is at least 1.
        var revision = (int)(ContentHash.Of(features.Written) % ushort.MaxValue) + 1;
        return features.Word(6).Word((int)Kind.VendorRevision).Word(revision);
    }

    private static DescriptorWriter Open(int length, Kind kind) => new DescriptorWriter().Word(length).Word((int)kind);
}
