namespace Usbp.Testing;

/// <summary>A DFU device failed a download or an upload.</summary>
/// <param name="status">What the device reported.</param>
public sealed class DfuException(DfuStatus status) : IOException($"The DFU device reported {status.Code} in state {status.State}.")
{
    /// <summary>What the device reported.</summary>
    public DfuStatus Status { get; } = status;
}
