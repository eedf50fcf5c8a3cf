namespace Usbp.Plugins.Dfu;

/// <summary>Why a transfer failed, as the host reads it in <c>bStatus</c> (DFU 1.1 section 6.1.2).</summary>
public enum FirmwareError
{
    /// <summary>No error.</summary>
    None = 0,

    /// <summary>The image is not meant for this device.</summary>
    Target = 1,

    /// <summary>The image is meant for this device, but fails a check.</summary>
    File = 2,

    /// <summary>The memory cannot be written.</summary>
    Write = 3,

    /// <summary>Erasing failed.</summary>
    Erase = 4,

    /// <summary>The memory is not blank after erasing.</summary>
    CheckErased = 5,

    /// <summary>Programming failed.</summary>
    Program = 6,

    /// <summary>What was stored failed verification.</summary>
    Verify = 7,

    /// <summary>The data lies outside the target.</summary>
    Address = 8,

    /// <summary>The host ended the download before the image was whole.</summary>
    NotDone = 9,

    /// <summary>The device's firmware is corrupt.</summary>
    Firmware = 10,

    /// <summary>An error of the vendor's own.</summary>
    Vendor = 11,

    /// <summary>The bus was reset unexpectedly.</summary>
    UsbReset = 12,

    /// <summary>The device lost power unexpectedly.</summary>
    PowerOnReset = 13,

    /// <summary>The cause is not known.</summary>
    Unknown = 14,

    /// <summary>The request was not expected.</summary>
    StalledPacket = 15,
}
