namespace Usbp.Plugins.Mass;

/// <summary>One drive and the medium that it starts with. With nothing set it is a formatted 64 MiB disk in memory.</summary>
public sealed record LogicalUnitOptions
{
    internal const long DefaultSize = 64 << 20;

    /// <summary>The path of an image file or a block device, which the driver opens when it starts and closes when it stops.</summary>
    public string? Image { get; init; }

    /// <summary>A store to serve instead of an image. It stays yours: the driver flushes it, and never formats or disposes it.</summary>
    public IBlockStore? Store { get; init; }

    /// <summary>
    /// The bytes of the FAT-formatted disk to make: in memory, or as <see cref="Image"/> if that is missing. An image that exists is
    /// served at the size that it has.
    /// </summary>
    public long? Size { get; init; }

    /// <summary>The bytes in a block of an image or a disk in memory: 512 (the default), 1024, 2048 or 4096. A CD-ROM has 2048.</summary>
    public int? BlockSize { get; init; }

    /// <summary>Whether every medium in the drive is write-protected.</summary>
    public bool ReadOnly { get; init; }

    /// <summary>Whether the drive is a CD-ROM drive, which is read-only and takes ISO images.</summary>
    public bool CdRom { get; init; }

    /// <summary>Whether the medium can be ejected and changed. The default is true.</summary>
    public bool Removable { get; init; } = true;

    /// <summary>Whether the drive starts with no medium.</summary>
    public bool Empty { get; init; }

    internal int ImageBlockSize => BlockSize ?? (CdRom ? Blocks.CdRomSize : Blocks.DiskSize);

    internal bool IsWriteProtected => ReadOnly || CdRom;

    /// <summary>The first wrong setting, and what is wrong with it.</summary>
    internal (string Key, string Problem)? FindProblem() => this switch
    {
        { BlockSize: { } size } when !Blocks.IsValidSize(size) => ("blockSize", $"must be {Blocks.ValidSizes}, not {size}"),
        { CdRom: true, BlockSize: not (null or Blocks.CdRomSize) } => ("blockSize", $"is always {Blocks.CdRomSize} on a CD-ROM"),
        { CdRom: true, Size: not null } => ("size", "cannot make a CD-ROM; give an ISO file as the image"),
        { CdRom: true, Image: null, Store: null, Empty: false } => ("cdrom", "needs an ISO file as the image, or empty=true"),
        { Empty: true } when Image is not null || Store is not null || Size is not null => ("empty", "cannot go with an image, a store or a size"),
        { Empty: true, Removable: false } => ("empty", "needs a removable drive"),
        { Store: not null } when Image is not null || Size is not null => ("store", "cannot go with an image or a size"),
        { BlockSize: { } size } when Store is not null && Store.BlockSize != size => ("blockSize", $"differs from the store's {Store.BlockSize}"),
        _ when Store is not null && FindProblem(Store) is { } problem => ("store", problem),
        { Image: { } path } when string.IsNullOrWhiteSpace(path) || path.Contains('\0', StringComparison.Ordinal) => ("image", "needs a path"),
        { Size: < FatGeometry.SmallestVolume } => ("size", $"must be at least 64K to hold a file system, not {Size} bytes"),
        { Size: { } size } when size % ImageBlockSize != 0 => ("size", $"must be whole blocks of {ImageBlockSize} bytes, which {size} is not"),
        _ => null,
    };

    /// <summary>Why this drive cannot take <paramref name="store"/>, if it cannot.</summary>
    internal string? FindProblem(IBlockStore store) => store switch
    {
        { BlockSize: not Blocks.CdRomSize } when CdRom => $"must have blocks of {Blocks.CdRomSize} bytes in a CD-ROM drive, not {store.BlockSize}",
        _ when !Blocks.IsValidSize(store.BlockSize) => $"must have blocks of {Blocks.ValidSizes} bytes, not {store.BlockSize}",
        { BlockCount: < 1 } => "must have at least one block",
        _ => null,
    };
}
