namespace Usbp.Plugins.Cdcef;

/// <summary>How frames cross the cable.</summary>
public enum EthernetMode
{
    /// <summary>CDC-ECM: one frame in each transfer. Linux and macOS have a driver; Windows has none.</summary>
    Ecm,

    /// <summary>CDC-NCM: several frames in each transfer. Linux, macOS and Windows have a driver. It needs alternate settings.</summary>
    Ncm,
}
