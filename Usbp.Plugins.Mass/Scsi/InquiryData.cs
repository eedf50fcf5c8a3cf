namespace Usbp.Plugins.Mass;

/// <summary>INQUIRY: the standard data and the vital product data pages.</summary>
internal sealed class InquiryData(MassStorageOptions options)
{
    private const byte Disk = 0x00;
    private const byte CdRom = 0x05;
    private const byte NoDevice = 0x7F;
    private const byte RemovableMedium = 0x80;
    private const byte Spc4 = 0x06;
    private const byte ResponseFormat = 0x02;
    private const byte AsciiCodeSet = 0x02;
    private const byte VendorBasedDesignator = 0x01;
    private const int NotRotating = 1;
    private const int SbcPageLength = 60;

    private const byte SupportedPages = 0x00;
    private const byte UnitSerialNumber = 0x80;
    private const byte DeviceIdentification = 0x83;
    private const byte BlockLimits = 0xB0;
    private const byte BlockCharacteristics = 0xB1;

    /// <summary>What sets this interface apart from every other; each unit adds its number.</summary>
    public string Serial { get; set; } = "";

    public Operation Answer(Cdb cdb, LogicalUnit? unit, Reply reply)
    {
        var (vital, page, allocation) = (cdb.Bit(1, 0), cdb[2], cdb.UInt16(3));
        var type = unit is null ? NoDevice : unit.Options.CdRom ? CdRom : Disk;
        if (cdb.Bit(1, 1) || (!vital && page != 0))
        {
            return Sense.InvalidField;
        }

        if (vital)
        {
            return unit is null ? Sense.NoSuchUnit
                : WritePage(page, unit, reply.Bytes(type, page, 0, 0))?.SetLength(end: 4, width: 2).Send(allocation) ?? Sense.InvalidField;
        }

        return reply.Bytes(type, unit?.Options.Removable == true ? RemovableMedium : default, Spc4, ResponseFormat).Zeros(4)
            .Text(options.Vendor, MassStorageOptions.VendorLength)
            .Text(options.Product ?? (type == CdRom ? "CD-ROM" : "Disk"), MassStorageOptions.ProductLength)
            .Text(options.Revision, MassStorageOptions.RevisionLength)
            .SetLength(end: 5, width: 1).Send(allocation);
    }

    private Reply? WritePage(byte page, LogicalUnit unit, Reply reply)
    {
        var serial = $"{Serial}-{unit.Number}";
        return (page, unit.Options.CdRom) switch
        {
            (SupportedPages, true) => reply.Bytes(SupportedPages, UnitSerialNumber, DeviceIdentification),
            (SupportedPages, false) => reply.Bytes(SupportedPages, UnitSerialNumber, DeviceIdentification, BlockLimits, BlockCharacteristics),
            (UnitSerialNumber, _) => reply.Text(serial, serial.Length),
            (DeviceIdentification, _) => reply.Bytes(AsciiCodeSet, VendorBasedDesignator, 0, 0)
                .Text(options.Vendor, MassStorageOptions.VendorLength).Text(serial, serial.Length).SetLength(end: 8, width: 1),

            // Zeros say that a transfer can have any length.
            (BlockLimits, false) => reply.Zeros(SbcPageLength),
            (BlockCharacteristics, false) => reply.UInt16(NotRotating).Zeros(SbcPageLength - 2),
            _ => null,
        };
    }
}
