namespace Usbp.Plugins.Mass;

/// <summary>The commands of SBC that address a medium's blocks.</summary>
internal static class BlockCommands
{
    private const int ReadCapacity16Action = 0x10;
    private const byte FormattedMedium = 2;
    private const byte NoMedium = 3;

    public static Operation Read(Cdb cdb, Medium medium) => AsksForProtection(cdb) ? Sense.InvalidField : On(medium, OperationKind.Read, cdb.Extent);

    public static Operation Write(Cdb cdb, Medium medium, bool verify)
    {
        var forceUnitAccess = cdb.Size > 6 && cdb.Bit(1, 3);
        return AsksForProtection(cdb) ? Sense.InvalidField
            : medium.IsReadOnly ? Sense.WriteProtected
            : On(medium, OperationKind.Write, cdb.Extent) with { Flush = forceUnitAccess || verify };
    }

    public static Operation Verify(Cdb cdb, Medium medium)
    {
        var (compareEachBlock, compareWithOneBlock) = (cdb.Bit(1, 1), cdb.Bit(1, 2));
        return AsksForProtection(cdb) || compareWithOneBlock
            ? Sense.InvalidField
            : On(medium, compareEachBlock ? OperationKind.Compare : OperationKind.Verify, cdb.Extent);
    }

    public static Operation SynchronizeCache(Cdb cdb, Medium medium) => Contains(medium, cdb.Extent) ? new Operation { Flush = true } : Sense.OutOfRange;

    /// <summary>A last block of all ones sends the host on to the 16-byte form.</summary>
    public static Operation ReadCapacity10(Medium medium, Reply reply) => reply.UInt32(medium.BlockCount - 1).UInt32(medium.BlockSize).Send(reply.Length);

    public static Operation ReadCapacity16(Cdb cdb, Medium medium, Reply reply) => (cdb[1] & 0x1F) == ReadCapacity16Action
        ? reply.UInt64(medium.BlockCount - 1).UInt32(medium.BlockSize).Zeros(20).Send(cdb.UInt32(10))
        : Sense.InvalidField;

    /// <summary>From UFI and MMC, but Windows asks it of every USB disk.</summary>
    public static Operation ReadFormatCapacities(Cdb cdb, Medium? medium, int driveBlockSize, Reply reply) => reply
        .UInt32(8)
        .UInt32(medium?.BlockCount ?? uint.MaxValue)
        .Bytes(medium is null ? NoMedium : FormattedMedium, 0).UInt16(medium?.BlockSize ?? driveBlockSize)
        .Send(cdb.UInt16(7));

    public static Operation On(Medium medium, OperationKind kind, (ulong First, uint Count) extent) => Contains(medium, extent)
        ? new Operation(kind) { FirstBlock = (long)extent.First, Length = (long)extent.Count * medium.BlockSize }
        : Sense.OutOfRange;

    private static bool Contains(Medium medium, (ulong First, uint Count) extent) =>
        extent.First < (ulong)medium.BlockCount && extent.Count <= (ulong)medium.BlockCount - extent.First;

    private static bool AsksForProtection(Cdb cdb) => cdb.Size > 6 && cdb[1] >> 5 != 0;
}
