namespace Usbp.Plugins.Dfu;

/// <summary>The two faces of a DFU device.</summary>
public enum DfuMode
{
    /// <summary>Ready for downloads and uploads, with the device to itself.</summary>
    Dfu,

    /// <summary>One interface beside the device's other drivers, through which the host asks for DFU mode.</summary>
    Runtime,
}
