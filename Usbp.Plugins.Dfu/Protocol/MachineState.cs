namespace Usbp.Plugins.Dfu;

/// <summary>The values of <c>bState</c> (DFU 1.1 section 6.1.2). A manifestation-tolerant device never enters 8, dfuMANIFEST-WAIT-RESET.</summary>
internal enum MachineState : byte
{
    AppIdle = 0,
    AppDetach = 1,
    Idle = 2,
    DownloadSync = 3,
    DownloadBusy = 4,
    DownloadIdle = 5,
    ManifestSync = 6,
    Manifest = 7,
    UploadIdle = 9,
    Error = 10,
}
