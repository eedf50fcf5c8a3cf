namespace Usbp.Plugins.Mass;

/// <summary>What a <see cref="MassStorageDriver"/> serves, and what it calls itself.</summary>
public sealed record MassStorageOptions
{
    internal const int MostUnits = 16;
    internal const int VendorLength = 8;
    internal const int ProductLength = 16;
    internal const int RevisionLength = 4;

    /// <summary>From 1 to 16 drives, in the order of their logical unit numbers. The default is one formatted 64 MiB disk in memory.</summary>
    public IReadOnlyList<LogicalUnitOptions> Units { get; init; } = [new()];

    /// <summary>The vendor that SCSI INQUIRY reports: up to 8 ASCII characters.</summary>
    public string Vendor { get; init; } = "Usbp";

    /// <summary>The product that SCSI INQUIRY reports: up to 16 ASCII characters. The default is "Disk" or "CD-ROM".</summary>
    public string? Product { get; init; }

    /// <summary>The revision that SCSI INQUIRY reports: up to 4 ASCII characters.</summary>
    public string Revision { get; init; } = "1.0";

    /// <summary>The first wrong setting of the driver as a whole, and what is wrong with it.</summary>
    internal (string Key, string Problem)? FindProblem() =>
        Units is not { Count: >= 1 and <= MostUnits } || Units.Any(unit => unit is null)
            ? ("units", $"must be from 1 to {MostUnits} drives")
            : CheckText("vendor", Vendor, VendorLength) ?? CheckText("product", Product ?? "", ProductLength) ?? CheckText("revision", Revision, RevisionLength);

    private static (string, string)? CheckText(string key, string? text, int length) =>
        text?.Length <= length && !text.AsSpan().ContainsAnyExceptInRange(' ', '~') ? null : (key, $"must be at most {length} printable ASCII characters");
}
