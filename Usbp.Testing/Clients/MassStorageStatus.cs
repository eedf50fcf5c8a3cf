namespace Usbp.Testing;

/// <summary>How a mass storage device says that a command ended.</summary>
public enum MassStorageStatus
{
    /// <summary>It succeeded.</summary>
    Passed,

    /// <summary>It failed, and the sense data says why.</summary>
    Failed,

    /// <summary>The host and the device disagreed about its data. The device needs reset recovery.</summary>
    PhaseError,
}
