namespace Usbp.Plugins.Mass;

/// <summary>The media event codes of MMC's GET EVENT STATUS NOTIFICATION.</summary>
internal enum MediaEvent : byte
{
    None = 0,
    NewMedium = 2,
    Removal = 3,
}
