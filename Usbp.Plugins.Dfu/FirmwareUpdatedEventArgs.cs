namespace Usbp.Plugins.Dfu;

/// <summary>Tells of an image that has been replaced.</summary>
public sealed class FirmwareUpdatedEventArgs : EventArgs
{
    internal FirmwareUpdatedEventArgs(IFirmwareTarget target, long length) => (Target, Length) = (target, length);

    /// <summary>The target that holds the new image.</summary>
    public IFirmwareTarget Target { get; }

    /// <summary>The new image's length in bytes.</summary>
    public long Length { get; }
}
