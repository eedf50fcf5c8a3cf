namespace Usbp.Testing;

/// <summary>What a drive says about itself.</summary>
/// <param name="DeviceType">0 for a disk and 5 for a CD-ROM drive.</param>
/// <param name="IsRemovable">Whether its medium can be changed.</param>
/// <param name="Vendor">The vendor, without padding.</param>
/// <param name="Product">The product, without padding.</param>
/// <param name="Revision">The revision, without padding.</param>
public sealed record MassStorageInquiry(int DeviceType, bool IsRemovable, string Vendor, string Product, string Revision);
