namespace Usbp.Plugins.Mass;

/// <summary>The rules of block geometry that stores and units share.</summary>
internal static class Blocks
{
    public const int DiskSize = 512;
    public const int CdRomSize = 2048;
    public const string ValidSizes = "512, 1024, 2048 or 4096";

    public static bool IsValidSize(int blockSize) => blockSize is 512 or 1024 or 2048 or 4096;

    public static int CheckSize(int blockSize) =>
        IsValidSize(blockSize) ? blockSize : throw new ArgumentOutOfRangeException(nameof(blockSize), blockSize, $"A block is {ValidSizes} bytes.");

    /// <summary>Where a run of whole blocks inside <paramref name="store"/> begins, in bytes.</summary>
    public static long OffsetOf(IBlockStore store, long firstBlock, int length)
    {
        var (count, rest) = Math.DivRem(length, store.BlockSize);
        return rest == 0 && firstBlock >= 0 && firstBlock <= store.BlockCount - count
            ? firstBlock * store.BlockSize
            : throw new ArgumentOutOfRangeException(nameof(firstBlock), $"{length} bytes at block {firstBlock} are not whole blocks inside the store.");
    }
}
