namespace Usbp.Testing;

/// <summary>The state of a DFU device (DFU 1.1 section 6.1.2).</summary>
public enum DfuState
{
    /// <summary>Run-time mode.</summary>
    AppIdle = 0,

    /// <summary>Run-time mode, waiting for a reset.</summary>
    AppDetach = 1,

    /// <summary>DFU mode, waiting for a request.</summary>
    Idle = 2,

    /// <summary>It has a block, and waits to be asked for its status.</summary>
    DownloadSync = 3,

    /// <summary>It is storing a block.</summary>
    DownloadBusy = 4,

    /// <summary>It waits for the next block.</summary>
    DownloadIdle = 5,

    /// <summary>It has the whole image, and waits to be asked for its status.</summary>
    ManifestSync = 6,

    /// <summary>It is putting the image in force.</summary>
    Manifest = 7,

    /// <summary>It has put the image in force, and waits for a reset.</summary>
    ManifestWaitReset = 8,

    /// <summary>It is in the middle of an upload.</summary>
    UploadIdle = 9,

    /// <summary>It has failed, and waits for its status to be cleared.</summary>
    Error = 10,
}
