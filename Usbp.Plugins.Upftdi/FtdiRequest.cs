namespace Usbp.Plugins.Upftdi;

/// <summary>The vendor requests of an FT232R.</summary>
internal enum FtdiRequest : byte
{
    Reset = 0x00,
    SetModemControl = 0x01,
    SetFlowControl = 0x02,
    SetBaudRate = 0x03,
    SetFormat = 0x04,
    GetStatus = 0x05,
    SetEventCharacter = 0x06,
    SetErrorCharacter = 0x07,
    SetLatency = 0x09,
    GetLatency = 0x0A,
    SetBitMode = 0x0B,
    ReadPins = 0x0C,
    ReadEeprom = 0x90,
    WriteEeprom = 0x91,
    EraseEeprom = 0x92,
}
