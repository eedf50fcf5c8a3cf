namespace Usbp.Plugins.Mass;

/// <summary>The commands of MMC that describe a disc, which is always one finished session with one data track.</summary>
internal static class DiscCommands
{
    private const int FramesPerSecond = 75;
    private const int FramesPerMinute = 60 * FramesPerSecond;
    private const int PregapFrames = 2 * FramesPerSecond;
    private const int LongestCd = (90 * FramesPerMinute) - PregapFrames - 1;

    private const byte OnlyTrack = 1;
    private const byte OnlySession = 1;
    private const byte LeadOut = 0xAA;
    private const byte DataTrack = 0x14;
    private const byte DataTrackMode = 0x04;
    private const byte Mode1 = 0x01;

    private const int TrackFormat = 0;
    private const int SessionFormat = 1;
    private const int RawFormat = 2;
    private const byte FirstTrackPoint = 0xA0;
    private const byte LastTrackPoint = 0xA1;
    private const byte LeadOutPoint = 0xA2;

    /// <summary>An image too long for a CD's minutes and seconds is presented as a DVD.</summary>
    public static bool IsDvd(Medium disc) => disc.BlockCount > LongestCd;

    public static Operation ReadToc(Cdb cdb, Medium disc, Reply reply)
    {
        // Linux and macOS put the format where SFF-8020 had it, in the control byte.
        var format = (cdb[2] & 0x0F) is > 0 and var stated ? stated : cdb[9] >> 6;
        var (asTime, first) = (cdb.Bit(1, 1), cdb[6]);
        reply.Zeros(2).Bytes(OnlyTrack, OnlyTrack);
        switch (format)
        {
            case TrackFormat when first is <= OnlyTrack or LeadOut:
                if (first != LeadOut)
                {
                    Address(reply.Bytes(0, DataTrack, OnlyTrack, 0), 0, asTime);
                }

                Address(reply.Bytes(0, DataTrack, LeadOut, 0), disc.BlockCount, asTime);
                break;

            case SessionFormat:
                Address(reply.Bytes(0, DataTrack, OnlyTrack, 0), 0, asTime);
                break;

            case RawFormat when first <= OnlySession && !IsDvd(disc):
                Point(reply, FirstTrackPoint).Bytes(0, OnlyTrack, 0, 0);
                Point(reply, LastTrackPoint).Bytes(0, OnlyTrack, 0, 0);
                Address(Point(reply, LeadOutPoint), disc.BlockCount, asTime: true);
                Address(Point(reply, OnlyTrack), 0, asTime: true);
                break;

            default:
                return Sense.InvalidField;
        }

        return reply.SetLength(end: 2, width: 2).Send(cdb.UInt16(7));
    }

    public static Operation ReadHeader(Cdb cdb, Medium disc, Reply reply) => cdb.UInt32(2) < disc.BlockCount
        ? Address(reply.Bytes(Mode1).Zeros(3), cdb.UInt32(2), cdb.Bit(1, 1)).Send(cdb.UInt16(7))
        : Sense.OutOfRange;

    public static Operation ReadDiscInformation(Cdb cdb, Reply reply)
    {
        const byte Finished = 0x0E;
        const byte Unrestricted = 0x20;
        const long NoMoreSessions = uint.MaxValue;
        return (cdb[1] & 7) != 0
            ? Sense.InvalidField
            : reply.Zeros(2).Bytes(Finished, OnlyTrack, OnlySession, OnlyTrack, OnlyTrack, Unrestricted).Zeros(8)
                .UInt32(NoMoreSessions).UInt32(NoMoreSessions).Zeros(10).SetLength(end: 2, width: 2).Send(cdb.UInt16(7));
    }

    public static Operation ReadTrackInformation(Cdb cdb, Medium disc, Reply reply)
    {
        const int ByBlock = 0;
        const int ByTrack = 1;
        const int BySession = 2;
        return (cdb[1] & 3, cdb.UInt32(2)) switch
        {
            (ByBlock, var block) when block >= disc.BlockCount => Sense.OutOfRange,
            (ByBlock, _) or (ByTrack, OnlyTrack) or (BySession, OnlySession) => reply.Zeros(2).Bytes(OnlyTrack, OnlySession, 0, DataTrackMode, Mode1, 0)
                .Zeros(16).UInt32(disc.BlockCount).Zeros(8).SetLength(end: 2, width: 2).Send(cdb.UInt16(7)),
            _ => Sense.InvalidField,
        };
    }

    /// <summary>Describes a DVD-ROM of one layer with no copy protection.</summary>
    public static Operation ReadDiscStructure(Cdb cdb, Medium disc, Reply reply)
    {
        const byte PhysicalFormat = 0;
        const byte Copyright = 1;
        const byte DvdRomVersion1 = 0x01;
        const byte NoRateLimit = 0x0F;
        const byte EmbossedLayer = 0x01;
        const int FirstDataSector = 0x3_0000;
        if (!IsDvd(disc))
        {
            return Sense.IncompatibleFormat;
        }

        var (mediaType, layer, format) = (cdb[1] & 0x0F, cdb[6], cdb[7]);
        var structure = (mediaType, layer, format) switch
        {
            (0, 0, PhysicalFormat) => reply.Zeros(4).Bytes(DvdRomVersion1, NoRateLimit, EmbossedLayer, 0)
                .UInt32(FirstDataSector).UInt32(Math.Min(FirstDataSector + disc.BlockCount - 1, 0xFF_FFFF)).Zeros(Blocks.CdRomSize - 12),
            (0, 0, Copyright) => reply.Zeros(8),
            _ => null,
        };
        return structure?.SetLength(end: 2, width: 2).Send(cdb.UInt16(8)) ?? Sense.InvalidField;
    }

    /// <summary>An ISO image has only user data: no sync pattern, header, error correction or subchannel.</summary>
    public static Operation ReadCd(Cdb cdb, Medium disc)
    {
        const int AnySectors = 0;
        const int Mode1Sectors = 2;
        const byte UserData = 0x10;
        var (sectorType, fields, subchannel, count) = ((cdb[1] >> 2) & 7, cdb[9], cdb[10] & 7, cdb.UInt32(5) & 0xFF_FFFF);
        return sectorType is not (AnySectors or Mode1Sectors) ? Sense.IllegalTrackMode
            : fields is not (0 or UserData) || subchannel != 0 ? Sense.InvalidField
            : BlockCommands.On(disc, fields == UserData ? OperationKind.Read : OperationKind.None, (cdb.UInt32(2), count));
    }

    private static Reply Point(Reply reply, byte point) => reply.Bytes(OnlySession, DataTrack, 0, point).Zeros(3);

    private static Reply Address(Reply reply, long block, bool asTime)
    {
        var frame = Math.Min(block + PregapFrames, (256 * FramesPerMinute) - 1);
        return asTime
            ? reply.Bytes(0, (byte)(frame / FramesPerMinute), (byte)(frame / FramesPerSecond % 60), (byte)(frame % FramesPerSecond))
            : reply.UInt32(block);
    }
}
