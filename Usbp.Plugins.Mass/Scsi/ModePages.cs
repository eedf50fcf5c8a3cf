using System.Buffers.Binary;

namespace Usbp.Plugins.Mass;

/// <summary>MODE SENSE and MODE SELECT. No value can be changed or saved.</summary>
internal static class ModePages
{
    private const int PageCodeMask = 0x3F;
    private const int AllPages = 0x3F;
    private const int AllSubpages = 0xFF;
    private const int ChangeableValues = 1;
    private const int SavedValues = 3;
    private const byte WriteProtected = 0x80;
    private const byte SupportsForceUnitAccess = 0x10;

    private const byte ErrorRecovery = 0x01;
    private const byte Caching = 0x08;
    private const byte Control = 0x0A;
    private const byte InformationalExceptions = 0x1C;
    private const byte Capabilities = 0x2A;

    private const byte WriteCacheEnabled = 0x04;
    private const byte ExceptionsDisabled = 0x08;
    private const byte ReadsDvdRom = 0x08;

    // 48 times the speed of an audio CD: 8,467 kB/s.
    private const byte SpeedHigh = 0x21;
    private const byte SpeedLow = 0x13;

    // Linux flushes a USB disk only if the caching page is among all the pages, with its write cache enabled.
    private static readonly byte[][] DiskPages =
        [Page(ErrorRecovery, 12), Page(Caching, 20, WriteCacheEnabled), Page(Control, 12), Page(InformationalExceptions, 12, ExceptionsDisabled)];

    private static readonly byte[][] CdRomPages =
        [Page(ErrorRecovery, 12), Page(Capabilities, 26, ReadsDvdRom, 0, 0, 0, DriveCommands.LockableTray, 0, SpeedHigh, SpeedLow, 0, 0, 0, 0, SpeedHigh, SpeedLow)];

    public static Operation Report(Cdb cdb, LogicalUnit unit, Reply reply)
    {
        var (values, code, isShort) = (cdb[2] >> 6, cdb[2] & PageCodeMask, cdb.Size == 6);
        if (values == SavedValues)
        {
            return Sense.SavingNotSupported;
        }

        var readOnly = unit.State.Loaded?.IsReadOnly ?? unit.Options.ReadOnly;
        var flags = (byte)(unit.Options.CdRom ? 0 : SupportsForceUnitAccess | (readOnly ? WriteProtected : 0));
        var header = (isShort ? reply.Bytes(0, 0, flags, 0) : reply.Bytes(0, 0, 0, flags).Zeros(4)).Length;
        foreach (var page in PagesOf(unit))
        {
            if (code == AllPages || code == page[0])
            {
                _ = values == ChangeableValues ? reply.Bytes(page[0], page[1]).Zeros(page[1]) : reply.Bytes(page);
            }
        }

        var width = isShort ? 1 : 2;
        return reply.Length > header && cdb[3] is 0 or AllSubpages
            ? reply.SetLength(end: width, width).Send(isShort ? cdb[4] : cdb.UInt16(7))
            : Sense.InvalidField;
    }

    public static Operation BeginSelect(Cdb cdb)
    {
        var save = cdb.Bit(1, 0);
        return save ? Sense.InvalidField : new Operation(OperationKind.ModeSelect) { Length = cdb.Size == 6 ? cdb[4] : cdb.UInt16(7) };
    }

    /// <summary>Accepts a parameter list that changes nothing.</summary>
    public static Sense Select(ReadOnlySpan<byte> list, bool isShort, LogicalUnit unit, int blockSize)
    {
        const int DescriptorSize = 8;
        var header = isShort ? 4 : 8;
        var descriptors = list.Length < header ? 0 : isShort ? list[3] : BinaryPrimitives.ReadUInt16BigEndian(list[6..]);
        if (list.Length < header + descriptors)
        {
            return Sense.ParameterListLength;
        }

        if (descriptors != 0 && (descriptors != DescriptorSize || (BinaryPrimitives.ReadInt32BigEndian(list[(header + 4)..]) & 0xFF_FFFF) != blockSize))
        {
            return Sense.InvalidParameter;
        }

        for (var rest = list[(header + descriptors)..]; !rest.IsEmpty; rest = rest[(rest[1] + 2)..])
        {
            if (rest.Length < 2 || rest.Length < rest[1] + 2)
            {
                return Sense.ParameterListLength;
            }

            var code = rest[0];
            if (Array.Find(PagesOf(unit), page => page[0] == code) is not { } current || !rest.StartsWith(current))
            {
                return Sense.InvalidParameter;
            }
        }

        return default;
    }

    private static byte[][] PagesOf(LogicalUnit unit) => unit.Options.CdRom ? CdRomPages : DiskPages;

    private static byte[] Page(byte code, int size, params ReadOnlySpan<byte> start) => [code, (byte)(size - 2), .. start, .. new byte[size - 2 - start.Length]];
}
