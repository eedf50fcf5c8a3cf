namespace Usbp.Plugins.Dfu;

/// <summary>The class requests of DFU 1.1 table 3.2.</summary>
internal enum DfuRequest : byte
{
    Detach = 0,
    Download = 1,
    Upload = 2,
    GetStatus = 3,
    ClearStatus = 4,
    GetState = 5,
    Abort = 6,
}
