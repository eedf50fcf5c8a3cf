namespace Usbp.Plugins.Mass;

/// <summary>The commands of MMC that describe an optical drive, with or without a disc.</summary>
internal static class DriveCommands
{
    /// <summary>A tray that can be ejected and locked, as the capabilities page and the removable medium feature both put it.</summary>
    public const byte LockableTray = 0x29;

    private const int CdRomProfile = 0x0008;
    private const int DvdRomProfile = 0x0010;
    private const int UsbInterfaceStandard = 8;

    private const int CurrentFeatures = 1;
    private const int OneFeature = 2;
    private const byte Current = 0x01;
    private const byte Persistent = 0x02;

    private const int MediaClass = 4;
    private const byte NoEventAvailable = 0x80;
    private const byte TrayIsOpen = 0x01;
    private const byte MediumIsPresent = 0x02;
    private const byte DoorIsOpen = 0x10;

    private static readonly Feature[] Features = Enum.GetValues<Feature>();

    private enum Feature
    {
        ProfileList = 0x00,
        Core = 0x01,
        Morphing = 0x02,
        RemovableMedium = 0x03,
        RandomReadable = 0x10,
        CdRead = 0x1E,
        DvdRead = 0x1F,
    }

    public static Operation GetConfiguration(Cdb cdb, Medium? disc, Reply reply)
    {
        var (request, first) = (cdb[1] & 3, cdb.UInt16(2));
        if (request > OneFeature)
        {
            return Sense.InvalidField;
        }

        var profile = disc is null ? 0 : DiscCommands.IsDvd(disc) ? DvdRomProfile : CdRomProfile;
        reply.Zeros(6).UInt16(profile);
        foreach (var feature in Features)
        {
            var flags = feature switch
            {
                Feature.RandomReadable => Flag(disc is not null),
                Feature.CdRead => Flag(profile == CdRomProfile),
                Feature.DvdRead => Flag(profile == DvdRomProfile),
                _ => (byte)(Persistent | Current),
            };
            if (request == OneFeature ? (int)feature == first : (int)feature >= first && (request != CurrentFeatures || flags != 0))
            {
                var end = reply.UInt16((int)feature).Bytes(flags, 0).Length;
                WriteFeature(feature, profile, reply).SetLength(end, width: 1);
            }
        }

        return reply.SetLength(end: 4, width: 4).Send(cdb.UInt16(7));
    }

    /// <summary>Hosts poll this to learn of a new disc. Only media events exist.</summary>
    public static Operation GetEventStatus(Cdb cdb, UnitState state, Reply reply)
    {
        const byte SupportedClasses = 1 << MediaClass;
        var (polled, allocation) = (cdb.Bit(1, 0), cdb.UInt16(7));
        if (!polled)
        {
            return Sense.InvalidField;
        }

        if (!cdb.Bit(4, MediaClass))
        {
            return reply.UInt16(2).Bytes(NoEventAvailable, SupportedClasses).Send(allocation);
        }

        var presence = state.TrayOpen ? TrayIsOpen : state.Loaded is null ? default : MediumIsPresent;
        reply.UInt16(6).Bytes(MediaClass, SupportedClasses, (byte)state.Event, presence, 0, 0);

        // A host that reads only the header has not seen the event.
        state.Event = allocation > 4 ? MediaEvent.None : state.Event;
        return reply.Send(allocation);
    }

    public static Operation MechanismStatus(Cdb cdb, UnitState state, Reply reply) =>
        reply.Bytes(0, state.TrayOpen ? DoorIsOpen : default).Zeros(6).Send(cdb.UInt16(8));

    private static byte Flag(bool current) => current ? Current : default;

    private static Reply WriteFeature(Feature feature, int profile, Reply reply) => feature switch
    {
        Feature.ProfileList => reply.UInt16(DvdRomProfile).Bytes(Flag(profile == DvdRomProfile), 0).UInt16(CdRomProfile).Bytes(Flag(profile == CdRomProfile), 0),
        Feature.Core => reply.UInt32(UsbInterfaceStandard),
        Feature.RemovableMedium => reply.Bytes(LockableTray).Zeros(3),
        Feature.RandomReadable => reply.UInt32(Blocks.CdRomSize).UInt16(profile == DvdRomProfile ? 16 : 1).Zeros(2),
        Feature.DvdRead => reply,
        _ => reply.Zeros(4),
    };
}
