namespace Usbp.Plugins.Mass;

/// <summary>The layout of a FAT volume, in sectors. Hosts tell FAT12, FAT16 and FAT32 apart by the number of clusters alone.</summary>
internal readonly record struct FatGeometry(int Bits, int SectorSize, long Sectors, int SectorsPerCluster)
{
    public const long SmallestVolume = 64 << 10;
    public const int Tables = 2;
    public const int ReservedClusters = 2;
    private const int LargestCluster = 32 << 10;
    private const int DirectoryEntrySize = 32;

    // Hosts disagree by a few clusters about where the types meet, so these keep clear of 4,085 and 65,525.
    private const int MostFat12Clusters = 4_068;
    private const int FewestFat16Clusters = 4_101;
    private const int MostFat16Clusters = 65_508;
    private const long MostFat32Clusters = 0x0FFF_FFE0;

    public int RootEntries => Bits == 32 ? 0 : 512;

    /// <summary>Sized as if the whole volume were clusters, which is a little more than is needed.</summary>
    public long TableSectors => DivideUp(DivideUp(((Sectors / SectorsPerCluster) + ReservedClusters) * Bits, 8), SectorSize);

    /// <summary>Padded so that clusters are aligned on the medium.</summary>
    public int ReservedSectors
    {
        get
        {
            var rest = (Tables * TableSectors) + RootSectors;
            return (int)((DivideUp((Bits == 32 ? 32 : 1) + rest, SectorsPerCluster) * SectorsPerCluster) - rest);
        }
    }

    /// <summary>Where the root directory begins: in a region of its own, or on FAT32 in the first cluster.</summary>
    public long RootSector => ReservedSectors + (Tables * TableSectors);

    public long Clusters => (Sectors - RootSector - RootSectors) / SectorsPerCluster;

    private int RootSectors => RootEntries * DirectoryEntrySize / SectorSize;

    /// <summary>The usual type and cluster size for a medium. The volume covers as much of it as FAT32 can count.</summary>
    public static FatGeometry For(long size, int sectorSize)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(size, SmallestVolume);
        var sectors = Math.Min(Math.Min(size, MostFat32Clusters * LargestCluster) / sectorSize, uint.MaxValue);
        if (size >= 512 << 20)
        {
            var cluster = size switch { <= 8L << 30 => 4 << 10, <= 16L << 30 => 8 << 10, <= 32L << 30 => 16 << 10, _ => LargestCluster };
            return new(32, sectorSize, sectors, cluster / sectorSize);
        }

        for (var perCluster = 1; ; perCluster *= 2)
        {
            var fat16 = new FatGeometry(16, sectorSize, sectors, perCluster);
            if (fat16.Clusters is >= FewestFat16Clusters and <= MostFat16Clusters)
            {
                return fat16;
            }

            if (fat16 with { Bits = 12 } is { Clusters: <= MostFat12Clusters } fat12)
            {
                return fat12;
            }
        }
    }

    private static long DivideUp(long value, long divisor) => (value + divisor - 1) / divisor;
}
