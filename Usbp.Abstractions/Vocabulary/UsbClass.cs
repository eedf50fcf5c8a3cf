namespace Usbp;

/// <summary>The class codes that the USB-IF assigns. Cast any other code to this type.</summary>
public enum UsbClass : byte
{
    /// <summary>For a device: each interface states its own class.</summary>
    PerInterface = 0x00,

    /// <summary>Audio and MIDI.</summary>
    Audio = 0x01,

    /// <summary>The control interface of a modem or a network adapter.</summary>
    Communications = 0x02,

    /// <summary>Human interface devices.</summary>
    Hid = 0x03,

    /// <summary>Still images.</summary>
    Image = 0x06,

    /// <summary>Printers.</summary>
    Printer = 0x07,

    /// <summary>Disks.</summary>
    MassStorage = 0x08,

    /// <summary>The data interface of a modem or a network adapter.</summary>
    CdcData = 0x0A,

    /// <summary>Smart card readers.</summary>
    SmartCard = 0x0B,

    /// <summary>Video.</summary>
    Video = 0x0E,

    /// <summary>Wireless controllers.</summary>
    Wireless = 0xE0,

    /// <summary>Miscellaneous, which includes devices with interface associations.</summary>
    Miscellaneous = 0xEF,

    /// <summary>Application specific, which includes firmware update.</summary>
    ApplicationSpecific = 0xFE,

    /// <summary>A protocol of the vendor's own.</summary>
    Vendor = 0xFF,
}
