namespace Usbp.Plugins.Acm;

/// <summary>The class requests that the port's capabilities promise (CDC PSTN 1.2 section 6.3).</summary>
internal enum AcmRequest : byte
{
    SetLineCoding = 0x20,
    GetLineCoding = 0x21,
    SetControlLineState = 0x22,
    SendBreak = 0x23,
}
