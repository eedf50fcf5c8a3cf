namespace Usbp.Testing;

/// <summary>How the last request to a DFU device went (DFU 1.1 section 6.1.2).</summary>
public enum DfuStatusCode
{
    /// <summary><c>OK</c>.</summary>
    Ok = 0,

    /// <summary><c>errTARGET</c>.</summary>
    Target = 1,

    /// <summary><c>errFILE</c>.</summary>
    File = 2,

    /// <summary><c>errWRITE</c>.</summary>
    Write = 3,

    /// <summary><c>errERASE</c>.</summary>
    Erase = 4,

    /// <summary><c>errCHECK_ERASED</c>.</summary>
    CheckErased = 5,

    /// <summary><c>errPROG</c>.</summary>
    Program = 6,

    /// <summary><c>errVERIFY</c>.</summary>
    Verify = 7,

    /// <summary><c>errADDRESS</c>.</summary>
    Address = 8,

    /// <summary><c>errNOTDONE</c>.</summary>
    NotDone = 9,

    /// <summary><c>errFIRMWARE</c>.</summary>
    Firmware = 10,

    /// <summary><c>errVENDOR</c>.</summary>
    Vendor = 11,

    /// <summary><c>errUSBR</c>.</summary>
    UsbReset = 12,

    /// <summary><c>errPOR</c>.</summary>
    PowerOnReset = 13,

    /// <summary><c>errUNKNOWN</c>.</summary>
    Unknown = 14,

    /// <summary><c>errSTALLEDPKT</c>.</summary>
    StalledPacket = 15,
}
